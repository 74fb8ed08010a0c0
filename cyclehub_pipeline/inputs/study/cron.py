"""Checks of a study's schedule."""

import re
from datetime import datetime
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError

from cyclehub_pipeline.problem import did_you_mean

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
# cronsim also knows seconds, `LW`, `5L` and more, which Dagster refuses or reads otherwise.
_TERM = r"(?:\*|(?:\d\d?|[a-z]{3})(?:-(?:\d\d?|[a-z]{3}))?)(?:/\d\d?)?"
_LIST = rf"{_TERM}(?:,{_TERM})*"
_LINE = re.compile(
    rf"{_LIST} {_LIST} (?:{_LIST}|L) {_LIST} (?:{_LIST}|(?:[0-6]|[a-z]{{3}})#[1-5])",
    re.IGNORECASE | re.ASCII,
)


def check_cron(line: str) -> str:
    line = " ".join(_NICKNAMES.get(line.strip().lower(), line).split())
    fix = 'Give minute, hour, day, month and weekday, such as "0 5 * * *" for 05:00 every day.'
    if not _LINE.fullmatch(line):
        raise ValueError(f"{line!r} is not a cron line. {fix}")
    for field, span in zip(line.split(), (60, 24, 31, 12, 7), strict=True):
        if any(int(step) > span for step in re.findall(r"/(\d+)", field)):
            raise ValueError(f"the step in {field} would run too often; give {span} or less.")
    try:
        next(CronSim(line, datetime(2000, 1, 1)))
    except (CronSimError, StopIteration) as error:
        cause = str(error).lower() or "it never comes round"
        raise ValueError(f"{line!r} is not a cron line: {cause}. {fix}") from None
    return line


def check_timezone(name: str) -> str:
    if name != "UTC" and name not in (known := available_timezones()):
        hint = did_you_mean(name, known) or " Give a name such as Europe/Istanbul."
        raise ValueError(f"{name!r} is not a time zone.{hint}")
    return name
