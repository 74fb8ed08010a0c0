"""A design under local search, with the sums that price a change quickly.

Hubs sit in slots: the first p are central, the rest secondary. A slot's cluster is its nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.compiler import kernel
from cyclehub_pipeline.solvers.search.core.instance import (
    NEVER,
    Flags,
    Floats,
    IndexedDesign,
    Instance,
    Ints,
)
from cyclehub_pipeline.solvers.search.core.lanes import (
    WIDTH,
    get,
    if_less,
    lesser,
    put,
    rows,
    spread,
)
from cyclehub_pipeline.solvers.search.core.ring import direct_legs, ring_distances, tie_secondary


class Layout(NamedTuple):
    """The fields are views of `integers` and `reals`, so two loops copy them all."""

    integers: Ints
    reals: Floats
    hubs: Ints
    parent: Ints
    order: Ints  # the central slots, round the ring
    slot: Ints
    sent: Floats  # [s, i]: from node i to cluster s
    received: Floats  # [s, i]: from cluster s to node i
    volume: Floats  # [s, t]: from cluster s to cluster t
    between: Floats  # [s, t]: the unit cost from hub s to hub t


def empty_layout(x: Instance) -> Layout:
    m, width = x.p + x.q, len(x.weight)
    integers, reals = np.zeros(2 * m + x.p + x.n, np.int64), rows(2 * m * (width + m))
    flows = reals[: 2 * m * width].reshape(2, m, width)
    pairs = reals[flows.size :][: 2 * m * m].reshape(2, m, m)
    ends = (0, m, 2 * m, 2 * m + x.p, len(integers))
    hubs, parent, order, slot = (integers[ends[k] : ends[k + 1]] for k in range(4))
    return Layout(integers, reals, hubs, parent, order, slot, *flows, *pairs)


def to_design(layout: Layout, cost: float) -> IndexedDesign:
    slots = np.concatenate([layout.order, np.arange(len(layout.order), len(layout.hubs))])
    renamed = np.argsort(slots)
    return IndexedDesign(
        cost, layout.hubs[slots], renamed[layout.parent[slots]], renamed[layout.slot]
    )


@kernel
def copy_layout(source: Layout, target: Layout) -> None:
    for k in range(len(source.integers)):
        target.integers[k] = source.integers[k]
    for at in range(0, len(source.reals), WIDTH):
        put(target.reals, at, get(source.reals, at))


@kernel
def _count_node(x: Instance, layout: Layout, i: int, sign: float) -> None:
    s = layout.slot[i]
    sent, received = layout.sent[s], layout.received[s]
    for at in range(0, x.n, WIDTH):
        put(sent, at, get(sent, at) + sign * get(x.inflow[i], at))
        put(received, at, get(received, at) + sign * get(x.outflow[i], at))
    for t in range(len(layout.hubs)):
        layout.volume[s, t] += sign * layout.sent[t, i]
        layout.volume[t, s] += sign * layout.received[t, i]


@kernel
def recount(x: Instance, layout: Layout) -> None:
    """Work out the flows afresh, free of the rounding that many moves leave behind."""
    for at in range(0, len(layout.reals), WIDTH):
        put(layout.reals, at, 0.0)
    for i in range(x.n):
        _count_node(x, layout, i, 1.0)


@kernel
def move_node(x: Instance, layout: Layout, i: int, s: int) -> None:
    _count_node(x, layout, i, -1.0)
    layout.slot[i] = s
    _count_node(x, layout, i, 1.0)


@kernel
def measure_backbone(x: Instance, layout: Layout, legs: Floats) -> None:
    direct_legs(x, layout.hubs, legs)
    ring_distances(legs, layout.order, layout.between)
    for s in range(x.p, len(layout.hubs)):
        tie_secondary(x, layout.hubs, s, layout.parent[s], layout.between)


@kernel
def layout_cost(x: Instance, layout: Layout) -> float:
    cost = 0.0
    for i in range(x.n):
        cost += x.access[layout.hubs[layout.slot[i]], i]
    for s in range(len(layout.hubs)):
        leaving = 0.0
        for t in range(len(layout.hubs)):
            leaving += layout.volume[s, t] * layout.between[s, t]
        cost += leaving
    return cost


@kernel
def _node_cost(x: Instance, layout: Layout, i: int, s: int) -> float:
    cost = x.access[layout.hubs[s], i]
    for t in range(len(layout.hubs)):
        cost += layout.sent[t, i] * layout.between[s, t]
        cost += layout.received[t, i] * layout.between[t, s]
    return cost


@kernel
def reassign_nodes(x: Instance, layout: Layout, choice: Floats, stop: Flags) -> None:
    """Move each node to its cheapest hub, given where the others are."""
    for at in range(0, x.n, WIDTH):
        if stop[0]:
            return
        least, best = spread(NEVER), spread(0.0)
        for s in range(len(layout.hubs)):
            there, back = get(x.access[layout.hubs[s]], at), spread(0.0)
            for t in range(len(layout.hubs)):
                there += get(layout.sent[t], at) * layout.between[s, t]
                back += get(layout.received[t], at) * layout.between[t, s]
            best = if_less(there + back, least, s, best)
            least = lesser(there + back, least)
        put(choice, 0, best)
        for i in range(at, min(at + WIDTH, x.n)):
            old, new = layout.slot[i], int(choice[i - at])
            # Priced again, since an earlier node of these eight may have moved.
            movable = new != old and layout.hubs[old] != i
            if movable and _node_cost(x, layout, i, new) < _node_cost(x, layout, i, old):
                move_node(x, layout, i, new)


@kernel
def retie_secondaries(x: Instance, layout: Layout) -> None:
    """Tie each secondary hub to the cheapest central hub within reach, given its cluster."""
    hubs, between = layout.hubs, layout.between
    for s in range(x.p, len(hubs)):
        least, best = math.inf, layout.parent[s]
        reach = 3 * (between[s, best] + between[best, s])
        for k in range(x.p):
            up = x.alpha_h * x.distance[hubs[s], hubs[k]]
            down = x.alpha_h * x.distance[hubs[k], hubs[s]]
            if up + down > reach:
                continue
            cost = 0.0
            for t in range(len(hubs)):
                if t != s:
                    there = layout.volume[s, t] * (up + between[k, t])
                    cost += there + layout.volume[t, s] * (between[t, k] + down)
            if cost < least:
                least, best = cost, k
        if best != layout.parent[s]:
            layout.parent[s] = best
            tie_secondary(x, hubs, s, best, between)
