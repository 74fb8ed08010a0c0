"""A network and a scenario as arrays for the kernels, and a design in the same terms."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.problem import Design, Network, Scenario, resolve_sites
from cyclehub_pipeline.solvers.search.core.lanes import padded, rows

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NEVER = 1e100
"""The cost of what is not allowed. Unlike infinity, it can be multiplied by zero."""

CENTRAL, SECONDARY = 0, 1


class Instance(NamedTuple):
    """Nodes come in falling order of traffic, and rows over nodes are padded with zeros.

    Units are such that the total flow and a long distance are both near 1.
    """

    n: int
    p: int
    q: int
    alpha_c: float
    alpha_h: float
    distance: Floats
    access: Floats  # [j, i]: collection and distribution for node i on hub j
    outflow: Floats  # [i, r]: from i to r; self-flows are in `access` alone
    inflow: Floats  # [i, r]: from r to i
    place: Floats  # 0, 1, 2, ...
    traffic: Floats  # [i, r]: both ways
    degree: Floats  # the sum of a node's `traffic`
    surplus: Floats  # a node's outflow less its inflow
    weight: Floats  # a node's traffic, kept above zero; it scales steps and never enters a bound
    lightness: Floats  # 1 / weight
    may: Flags  # [role, node]
    must: Flags  # [role, node]


class IndexedDesign(NamedTuple):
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

    def design(self, design: IndexedDesign, p: int) -> Design:
        hubs = self.nodes[design.hubs]
        slot = design.slot[np.argsort(self.nodes)]
        return Design.from_indices(self.network, hubs[:p], hubs[slot], hubs[design.parent[slot]])


def prepare(network: Network, scenario: Scenario) -> tuple[Instance, Translation]:
    flow_unit, distance_unit = _unit(network.flow.sum()), _unit(_long_distance(network.distance))
    flow = network.flow / flow_unit
    sent, received = flow.sum(axis=1), flow.sum(axis=0)
    nodes = np.argsort(-(sent + received), kind="stable")
    sent, received = sent[nodes], received[nodes]
    flow = flow.take(nodes, 0).take(nodes, 1)
    np.fill_diagonal(flow, 0.0)
    distance = network.distance.take(nodes, 0).take(nodes, 1) / distance_unit
    access = distance.T * (network.collection * sent) + distance * (network.distribution * received)
    sites = np.array(resolve_sites(network, scenario)).take(nodes, 1)
    weight = sent + received + 1e-12
    outflow, inflow = padded(flow), padded(flow.T)
    instance = Instance(
        n=network.n,
        p=scenario.p_range[0],
        q=scenario.q_range[0],
        alpha_c=scenario.alpha_c,
        alpha_h=scenario.alpha_h,
        distance=padded(distance),
        access=padded(access),
        outflow=outflow,
        inflow=inflow,
        place=padded(np.arange(float(network.n))),
        traffic=np.add(outflow, inflow, out=rows(*flow.shape)),
        degree=padded(flow.sum(axis=1) + flow.sum(axis=0)),
        surplus=padded(flow.sum(axis=1) - flow.sum(axis=0)),
        weight=padded(weight),
        lightness=padded(1 / weight),
        may=sites[:2],
        must=sites[2:],
    )
    return instance, Translation(network, nodes, flow_unit * distance_unit)


def _long_distance(distance: Floats) -> float:
    """The scale of the network, unmoved by the huge values that stand for "no road"."""
    stride = 1 + len(distance) // 100
    sample = distance[::stride, ::stride]
    usual = float(np.quantile(sample[sample > 0], 0.25)) if sample.any() else 0.0
    return max(3 * usual, 1e-30 * distance.max())


def _unit(value: float) -> float:
    """A power of two near the value, so that scaling rounds nothing."""
    return math.ldexp(0.5, math.frexp(value)[1])
