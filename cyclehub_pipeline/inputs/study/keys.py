"""Scenario keys, which are safe as partition keys, in file names and in SQL."""

import hashlib
import json
import re
import unicodedata
from functools import lru_cache

from cyclehub_pipeline.problem.scenario import SITE_RULES, Scenario

_SAFE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,47}")
_HASHED = re.compile(r".*-[0-9a-f]{10}")


def scenario_key(network: str, scenario: Scenario) -> str:
    """Depends on nothing else in the study, so that a key outlives every edit."""
    key = (
        f"{_network_part(network)}_p{scenario.p}_q{scenario.q}"
        f"_ac{_number(scenario.alpha_c)}_ah{_number(scenario.alpha_h)}"
    )
    rules = tuple(getattr(scenario, rule) for rule in SITE_RULES)
    return f"{key}_s{_hash(rules)}" if any(rules) else key


@lru_cache(maxsize=1024)
def _network_part(name: str) -> str:
    # A name that looks hashed is hashed too, or it could be taken for another network's.
    if _SAFE.fullmatch(name) and ".." not in name and not _HASHED.fullmatch(name):
        return name
    plain = unicodedata.normalize("NFKD", name.replace("ı", "i")).encode("ascii", "ignore")
    slug = "-".join(re.findall(r"[A-Za-z0-9]+", plain.decode()))[:36].rstrip("-")
    return f"{slug or 'network'}-{_hash(name)}"


def _number(value: float) -> str:
    return repr(value).removesuffix(".0").replace("+", "")


@lru_cache(maxsize=1024)
def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:10]
