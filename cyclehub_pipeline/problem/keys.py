"""Scenario keys, which are safe as partition keys, in file names and in SQL."""

import hashlib
import json
import re
import unicodedata
from functools import lru_cache

from cyclehub_pipeline.problem.declared import changed, shown
from cyclehub_pipeline.problem.scenario import SITE_RULES, Scenario

_SPELT_OUT = {"p": "p", "q": "q", "alpha_c": "ac", "alpha_h": "ah"}
_SAFE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,47}")
_HASHED = re.compile(r".*-[0-9a-f]{10}")


def scenario_key(network: str, scenario: Scenario) -> str:
    """Depends on nothing else in the study, so that a key outlives every edit."""
    parts = [_network_part(network)]
    parts += [mark + shown(scenario, name).replace("..", "-") for name, mark in _SPELT_OUT.items()]
    if any(rules := tuple(getattr(scenario, rule) for rule in SITE_RULES)):
        parts.append(f"s{_hash(rules)}")
    if terms := changed(scenario, besides=(*_SPELT_OUT, *SITE_RULES)):
        parts.append(f"t{_hash(sorted(terms.items()))}")
    return "_".join(parts)


@lru_cache(maxsize=1024)
def _network_part(name: str) -> str:
    # A name that looks hashed is hashed too, or it could be taken for another network's.
    if _SAFE.fullmatch(name) and ".." not in name and not _HASHED.fullmatch(name):
        return name
    plain = unicodedata.normalize("NFKD", name.replace("ı", "i")).encode("ascii", "ignore")
    slug = "-".join(re.findall(r"[A-Za-z0-9]+", plain.decode()))[:36].rstrip("-")
    return f"{slug or 'network'}-{_hash(name)}"


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:10]
