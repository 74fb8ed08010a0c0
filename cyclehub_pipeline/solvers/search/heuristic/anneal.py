"""Simulated annealing over the backbone, with the nodes reassigned after every change."""

import math
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel, load
from cyclehub_pipeline.solvers.search.core.instance import (
    Flags,
    Floats,
    IndexedDesign,
    Instance,
    Ints,
)
from cyclehub_pipeline.solvers.search.core.lanes import WIDTH, rows
from cyclehub_pipeline.solvers.search.heuristic.construct import construct
from cyclehub_pipeline.solvers.search.heuristic.layout import (
    Layout,
    copy_layout,
    empty_layout,
    layout_cost,
    measure_backbone,
    reassign_nodes,
    recount,
    retie_secondaries,
    to_design,
)
from cyclehub_pipeline.solvers.search.heuristic.moves import DICE, propose

# Temperatures, as shares of the cost for each hub.
_HOT, _COLD = 0.05, 0.001
_STARTS = 6
_FEWEST_STEPS = 20  # for each hub, in a short run
_NEIGHBOURS = 24
_BATCH = 4096


class Chain(NamedTuple):
    trial: Layout
    current: Layout
    best: Layout
    legs: Floats
    choice: Floats


def nearest_nodes(x: Instance) -> Ints:
    """For each node, the nearest few others."""
    distance = x.distance[:, : x.n].copy()
    np.fill_diagonal(distance, np.inf)
    count = max(1, min(_NEIGHBOURS, x.n - 1))
    near = np.argpartition(distance, count - 1, axis=1)[:, :count]
    ranks = np.take_along_axis(distance, near, axis=1).argsort(axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(near, ranks, axis=1))


def anneal(
    x: Instance, nearest: Ints, seed: tuple[int, int], steps: int, stop: Flags
) -> IndexedDesign:
    """Short runs from fresh starts, and then a long one from the best of them."""
    rng = np.random.default_rng(seed)
    starts = max(1, min(_STARTS, steps // (_FEWEST_STEPS * (x.p + x.q))))
    each, designs = steps * 2 // (3 * starts), list[IndexedDesign]()
    while len(designs) < starts and not (designs and stop[0]):
        designs.append(_cool(x, _chain(x, *construct(x, rng)), nearest, rng, each, stop))
    best = min(designs, key=lambda design: design.cost)
    if stop[0] or not steps:
        return best
    chain = _chain(x, best.hubs, best.parent, best.slot)
    return _cool(x, chain, nearest, rng, steps // 3, stop)


def _cool(
    x: Instance, chain: Chain, nearest: Ints, rng: np.random.Generator, steps: int, stop: Flags
) -> IndexedDesign:
    cost = _walk(x, chain, nearest, np.empty((0, DICE)), np.empty(0), stop)
    first = 0
    while first < steps and not stop[0]:
        # Short batches at first: the temperature follows the cost, which falls fast at the start.
        share = np.arange(first, min(first + min(100 + first, _BATCH), steps)) / steps
        heat = cost / (x.p + x.q) * _HOT * (_COLD / _HOT) ** share * (share < 0.95)
        cost = _walk(x, chain, nearest, rng.random((len(share), DICE)), heat, stop)
        first += len(share)
    return to_design(chain.best, cost)


def polish(x: Instance, hubs: Ints, parent: Ints, slot: Ints, stop: Flags) -> IndexedDesign:
    """This design, priced, after any cheap gains from moving nodes and ties."""
    chain = _chain(x, hubs, parent, slot)
    cost = _walk(x, chain, np.empty((0, 0), np.int64), np.empty((0, DICE)), np.empty(0), stop)
    return to_design(chain.best, cost)


def load_annealing(x: Instance) -> None:
    layout, table = empty_layout(x), np.zeros((1, 1))
    chain = Chain(layout, layout, layout, table, table[0])
    load(_walk, x, chain, table.astype(np.int64), table, table[0], np.zeros(1, bool))


def _chain(x: Instance, hubs: Ints, parent: Ints, slot: Ints) -> Chain:
    trial, current, best = (empty_layout(x) for _ in range(3))
    best.integers[:] = current.integers[:] = np.concatenate([hubs, parent, np.arange(x.p), slot])
    return Chain(trial, current, best, np.empty((x.p, x.p)), rows(WIDTH))


@kernel
def _settle(x: Instance, chain: Chain, wanted: float, stop: Flags) -> float:
    """Improve the trial until it stops gaining, or gains too slowly to come down to `wanted`."""
    measure_backbone(x, chain.trial, chain.legs)
    cost = layout_cost(x, chain.trial)
    while True:
        reassign_nodes(x, chain.trial, chain.choice, stop)
        retie_secondaries(x, chain.trial)
        before, cost = cost, layout_cost(x, chain.trial)
        if stop[0] or before - cost <= max(1e-12 * abs(cost), 2 * (cost - wanted)):
            return cost


@kernel
def _exact_cost(x: Instance, layout: Layout, legs: Floats) -> float:
    recount(x, layout)
    measure_backbone(x, layout, legs)
    return layout_cost(x, layout)


@entry
def _walk(
    x: Instance, chain: Chain, nearest: Ints, dice: Floats, heat: Floats, stop: Flags
) -> float:
    """Take a step at each temperature in `heat`, and return the cost of the best layout."""
    least = _exact_cost(x, chain.best, chain.legs) if len(heat) else math.inf
    copy_layout(chain.current, chain.trial)
    recount(x, chain.trial)
    cost = math.inf
    for step in range(-1, len(heat)):  # the first step only settles the current layout
        wanted = cost
        if step >= 0:
            if stop[0]:
                break
            copy_layout(chain.current, chain.trial)
            if not propose(x, chain.trial, nearest, dice[step]):
                continue
            wanted -= heat[step] * math.log(1 - dice[step, DICE - 1])
        found = _settle(x, chain, wanted, stop)
        if found < wanted:
            cost = found
            copy_layout(chain.trial, chain.current)
            if found < least:
                least = found
                copy_layout(chain.trial, chain.best)
    return least if stop[0] else _exact_cost(x, chain.best, chain.legs)
