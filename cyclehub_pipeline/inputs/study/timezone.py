"""The check of a schedule's time zone."""

from zoneinfo import available_timezones

from cyclehub_pipeline.problem import did_you_mean


def check_timezone(name: str) -> str:
    if name != "UTC" and name not in (known := available_timezones()):
        hint = did_you_mean(name, known) or " Give a name such as Europe/Istanbul."
        raise ValueError(f"{name!r} is not a time zone.{hint}")
    return name
