"""A network and a scenario as arrays for the kernels, and a design in the same terms."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.problem import Design, Network, Scenario, resolve_sites
from cyclehub_pipeline.solvers.search.lanes import padded

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NEVER = 1e100
"""The cost of what is not allowed. Unlike infinity, it can be multiplied by zero."""

CENTRAL, SECONDARY = 0, 1
TUNE = np.zeros(30)
TUNE[:10] = 0.1, 1.5, 4, 0.7, 0.7, 0.1, 0, 4, 50, 20
COUNT = np.zeros(10, np.int64)


class Instance(NamedTuple):
    """Nodes come in falling order of traffic, and rows over nodes are padded with zeros."""

    n: int
    p: int
    q: int
    alpha_c: float
    alpha_h: float
    distance: Floats
    access: Floats  # [j, i]: collection and distribution for node i on hub j
    outflow: Floats  # [i, r]: from i to r; self-flows are in `access` alone
    inflow: Floats  # [i, r]: from r to i
    traffic: Floats  # [i, r]: both ways
    surplus: Floats  # a node's outflow less its inflow
    weight: Floats  # a node's traffic, kept above zero; it scales steps and never enters a bound
    lightness: Floats  # 1 / weight
    tune: Floats
    count: Ints
    may: Flags  # [role, node]
    must: Flags  # [role, node]


class Plan(NamedTuple):
    """A design. Its first p hubs are the ring, in order; `parent` and `slot` index `hubs`."""

    cost: float
    hubs: Ints
    parent: Ints  # each hub's central hub
    slot: Ints  # each node's hub


@dataclass(frozen=True)
class Translation:
    """From an instance back to the user's nodes and units."""

    network: Network
    nodes: Ints
    unit: float

    def design(self, plan: Plan, p: int) -> Design:
        hubs = self.nodes[plan.hubs]
        slot = plan.slot[np.argsort(self.nodes)]
        return Design.from_indices(self.network, hubs[:p], hubs[slot], hubs[plan.parent[slot]])


def prepare(network: Network, scenario: Scenario) -> tuple[Instance, Translation]:
    flow_unit, distance_unit = _unit(network.flow), _unit(network.distance)
    flow = network.flow / flow_unit
    sent, received = flow.sum(axis=1), flow.sum(axis=0)
    nodes = np.argsort(-(sent + received), kind="stable")
    sent, received = sent[nodes], received[nodes]
    flow = flow.take(nodes, 0).take(nodes, 1)
    np.fill_diagonal(flow, 0.0)
    distance = network.distance.take(nodes, 0).take(nodes, 1) / distance_unit
    access = distance.T * (network.collection * sent) + distance * (network.distribution * received)
    sites = np.array(resolve_sites(network, scenario)).take(nodes, 1)
    weight = (sent + received) / 1.0 + 1e-12
    instance = Instance(
        n=network.n,
        p=scenario.p,
        q=scenario.q,
        alpha_c=scenario.alpha_c,
        alpha_h=scenario.alpha_h,
        distance=padded(distance),
        access=padded(access),
        outflow=padded(flow),
        inflow=padded(flow.T),
        traffic=padded(flow + flow.T),
        surplus=padded(flow.sum(axis=1) - flow.sum(axis=0)),
        weight=padded(weight),
        lightness=padded(1 / weight),
        tune=TUNE,
        count=COUNT,
        may=sites[:2],
        must=sites[2:],
    )
    return instance, Translation(network, nodes, flow_unit * distance_unit)


def _unit(values: Floats) -> float:
    """A power of two near the largest value, so that scaling rounds nothing."""
    return math.ldexp(0.5, math.frexp(values.max())[1])
