"""Which of a scenario's rules and limits a design breaks, and why no design can keep them."""

import math
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.problem.declared import changed, shown
from cyclehub_pipeline.problem.design import Design, structure_faults
from cyclehub_pipeline.problem.network import Network
from cyclehub_pipeline.problem.pricing import route_lengths
from cyclehub_pipeline.problem.scenario import Scenario
from cyclehub_pipeline.problem.sites import resolve_sites
from cyclehub_pipeline.problem.terms import ALLOWANCE, Numbers, resolve_terms, site_numbers

LIMITS = ("central_capacity", "secondary_capacity", "max_access", "max_route")
_CAUSES_SHOWN = 3


class Violation(NamedTuple):
    """A broken limit: at the hub `node`, from `node` to its hub `other`, or along their route."""

    setting: str
    node: str
    other: str | None
    value: float
    allowed: float

    def __str__(self) -> str:
        place = f"at {self.node!r}" if self.other is None else f"{self.node!r} to {self.other!r}"
        return f"{self.setting} is broken, {place}: {self.value:,.10g} for {self.allowed:,.10g}."


class HubLoad(NamedTuple):
    hub: str
    level: str
    load: float
    capacity: float | None


def hub_loads(network: Network, scenario: Scenario, design: Design) -> list[HubLoad]:
    """The central hubs in the ring's order, and then the secondary hubs."""
    weight = resolve_terms(network, scenario).weight
    _, hub, central = design.to_indices(network)
    found = []
    for level, hubs, under in (
        ("central", design.ring, central),
        ("secondary", design.secondary, hub),
    ):
        load = np.bincount(under, weight, network.n).tolist()
        capacity = site_numbers(network, scenario, f"{level}_capacity").tolist()
        for name in hubs:
            j = network.index[name]
            found.append(
                HubLoad(name, level, load[j], None if math.isnan(capacity[j]) else capacity[j])
            )
    return found


def violations(network: Network, scenario: Scenario, design: Design) -> list[Violation]:
    """Each capacity and distance limit that a design breaks."""
    if all(getattr(scenario, limit) is None for limit in LIMITS):
        return []
    terms, names, c = resolve_terms(network, scenario), network.nodes, network.distance
    _, hub, _ = design.to_indices(network)
    nodes = np.arange(network.n)
    found = [
        Violation(f"{level}_capacity", name, None, load, capacity)
        for name, level, load, capacity in hub_loads(network, scenario, design)
        if capacity is not None and load > capacity * ALLOWANCE
    ]
    if scenario.max_access is not None:
        access = np.maximum(c[nodes, hub], c[hub, nodes])
        found += [
            Violation("max_access", names[i], names[hub[i]], float(access[i]), scenario.max_access)
            for i in np.flatnonzero(access > terms.max_access)
        ]
    if scenario.max_route is not None:
        length = route_lengths(network, design)
        found += [
            Violation("max_route", names[i], names[r], float(length[i, r]), scenario.max_route)
            for i, r in np.argwhere((length > terms.max_route) & (network.flow > 0))
            if i != r
        ]
    return found


def design_faults(network: Network, design: Design, scenario: Scenario) -> list[str]:
    """What keeps `design` from being a design for `scenario` on `network`."""
    return structure_faults(network, design) or [
        *rule_faults(network, design, scenario),
        *map(str, violations(network, scenario, design)),
    ]


def rule_faults(network: Network, design: Design, scenario: Scenario) -> list[str]:
    """Where a design has the wrong number of hubs, or has one at the wrong site."""
    sites, faults = resolve_sites(network, scenario), []
    for level, symbol, hubs in (
        ("central", "p", design.ring),
        ("secondary", "q", design.secondary),
    ):
        if len(hubs) not in getattr(scenario, f"{symbol}_range"):
            faults.append(f"There are {len(hubs)} {level} hubs, not {shown(scenario, symbol)}.")
        may, must = getattr(sites, f"may_be_{level}"), getattr(sites, f"must_be_{level}")
        for i, node in enumerate(network.nodes):
            if node in hubs and not may[i]:
                faults.append(f"{node!r} may not be a {level} hub.")
            if node not in hubs and must[i]:
                faults.append(f"{node!r} must be a {level} hub.")
    return faults


def plain_causes(network: Network, scenario: Scenario) -> list[str]:
    """Reasons, each a proof by itself, why no design keeps the limits. Empty proves nothing."""
    if all(getattr(scenario, limit) is None for limit in LIMITS):
        return []
    terms, sites = resolve_terms(network, scenario), resolve_sites(network, scenario)
    names, c = network.nodes, network.distance
    hubs = sites.may_be_central | (sites.may_be_secondary & (terms.q_max > 0))
    nearest = np.where(hubs, np.maximum(c, c.T), math.inf).min(axis=1)
    far = [
        f"{names[i]!r} has no candidate hub within max_access = {shown(scenario, 'max_access')}; "
        f"the nearest is {nearest[i]:,.10g} away. Raise max_access, or allow a hub nearer to it."
        for i in _worst(nearest, terms.max_access)
    ]
    # Every node lies under a central hub, whichever hub it uses.
    room = np.sort(terms.central_capacity[sites.may_be_central])[::-1]
    heavy = [
        f"{names[i]!r} alone weighs {terms.weight[i]:,.10g}, and no central hub may carry more "
        f"than {room[0]:,.8g}. Raise central_capacity."
        for i in _worst(terms.weight, room[0])
    ]
    if not heavy and (total := terms.weight.sum()) > (most := room[: terms.p_max].sum()):
        heavy = [
            f"The nodes weigh {total:,.10g} in all, and {terms.p_max} central hub(s) may carry "
            f"at most {most:,.8g}. Raise central_capacity or p."
        ]
    return far + heavy


def limits_in_play(scenario: Scenario) -> str:
    """The message for a scenario that has no design, where no cause is plain."""
    names = [name for name in changed(scenario) if name in LIMITS]
    limits = " and ".join(f"{name} = {shown(scenario, name)}" for name in names)
    return (
        f"No design with p = {shown(scenario, 'p')} and q = {shown(scenario, 'q')} keeps "
        f"{limits}. Loosen a limit, or allow other numbers of hubs or more sites."
    )


def _worst(values: Numbers, limit: float) -> list[int]:
    return [i for i in np.argsort(-values, kind="stable")[:_CAUSES_SHOWN] if values[i] > limit]
