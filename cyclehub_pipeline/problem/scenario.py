"""What to design on a network, and whether that can be done."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import combinations
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.problem.errors import InputError, did_you_mean
from cyclehub_pipeline.problem.network import Network

SITE_RULES = ("must_be_central", "must_be_secondary", "never_hub")


@dataclass(frozen=True)
class Scenario:
    """Exactly `p` central and `q` secondary hubs, with the cost factors of their links.

    `alpha_c` applies to ring links, `alpha_h` to links between a secondary and a central hub.
    """

    p: int
    q: int = 0
    alpha_c: float = 1.0
    alpha_h: float = 1.0
    _: KW_ONLY
    must_be_central: Sequence[str] = ()
    must_be_secondary: Sequence[str] = ()
    never_hub: Sequence[str] = ()

    def __post_init__(self) -> None:
        # Values are normalised so that equal scenarios compare, hash and print alike.
        for name, least in (("p", 1), ("q", 0)):
            value = getattr(self, name)
            if not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"{name} is {value!r}; give a whole number, {least} or more.")
            object.__setattr__(self, name, int(value))
        for name in ("alpha_c", "alpha_h"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"{name} is {value!r}; give a finite number, 0 or more.")
            object.__setattr__(self, name, float(value) + 0.0)
        for name in SITE_RULES:
            value = getattr(self, name)
            nodes = [value] if isinstance(value, str) else value
            object.__setattr__(self, name, tuple(sorted({str(node) for node in nodes})))


class Sites(NamedTuple):
    """Masks over the nodes: the network's candidates, narrowed by the scenario's rules.

    A node forced into one role is no candidate for the other.
    """

    may_be_central: NDArray[np.bool_]
    may_be_secondary: NDArray[np.bool_]
    must_be_central: NDArray[np.bool_]
    must_be_secondary: NDArray[np.bool_]


def resolve_sites(network: Network, scenario: Scenario) -> Sites:
    """Where hubs may and must go."""
    central, secondary, never = (
        np.array([node in getattr(scenario, rule) for node in network.nodes]) for rule in SITE_RULES
    )
    return Sites(
        network.may_be_central & ~never & ~secondary,
        network.may_be_secondary & ~never & ~central,
        central,
        secondary,
    )


def impossibilities(network: Network, scenario: Scenario) -> list[str]:
    """Why no design exists; empty exactly when one does."""
    return _contradictions(network, scenario) or _shortages(network, scenario)


def _contradictions(network: Network, scenario: Scenario) -> list[str]:
    found = [
        f"{rule} names {node!r}, which is not a node.{did_you_mean(node, network.nodes)}"
        for rule in SITE_RULES
        for node in getattr(scenario, rule)
        if node not in network.index
    ]
    for first, second in combinations(SITE_RULES, 2):
        for node in sorted(set(getattr(scenario, first)) & set(getattr(scenario, second))):
            found.append(f"{node!r} is in both {first} and {second}; take it out of one.")
    for level, symbol, count, forced, allowed in (
        ("central", "p", scenario.p, scenario.must_be_central, network.may_be_central),
        ("secondary", "q", scenario.q, scenario.must_be_secondary, network.may_be_secondary),
    ):
        if len(forced) > count:
            found.append(
                f"must_be_{level} names {len(forced)} site(s), but {symbol} = {count}; "
                f"raise {symbol} or force fewer."
            )
        found += [
            f"{node!r} is in must_be_{level}, but the node table says it may not be a {level} "
            "hub; change one of the two."
            for node in forced
            if node in network.index and not allowed[network.index[node]]
        ]
    return found


def _shortages(network: Network, scenario: Scenario) -> list[str]:
    p, q = scenario.p, scenario.q
    if p + q > network.n:
        return [f"p + q = {p + q} hubs, but the network has {network.n} nodes; lower p or q."]
    central, secondary, _, _ = resolve_sites(network, scenario)
    # Hall's condition for two roles: enough sites for each, and for both together.
    for symbol, count, kind, sites in (
        ("p", p, "a central hub", central),
        ("q", q, "a secondary hub", secondary),
        ("p + q", p + q, "a hub", central | secondary),
    ):
        if sites.sum() < count:
            return [
                f"{symbol} = {count}, but only {sites.sum()} node(s) may be {kind}; "
                f"lower {symbol} or allow more candidates."
            ]
    return []
