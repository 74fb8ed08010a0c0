"""The state of the bound that leaves the central hubs free; `territories` raises it."""

from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.compiler import entry
from cyclehub_pipeline.solvers.search.core.cuts import first_row, tighten_row
from cyclehub_pipeline.solvers.search.core.instance import (
    CENTRAL,
    Flags,
    Floats,
    IndexedDesign,
    Instance,
    Ints,
)
from cyclehub_pipeline.solvers.search.core.lanes import aligned_copy, padded, rows
from cyclehub_pipeline.solvers.search.families.slopes import lay_slopes


class Relaxation(NamedTuple):
    paths: Floats  # [k, l]: the shortest path at the ring's factor, the cheaper way
    slopes: Floats  # [pair, l]
    toll: Floats  # [i, l]
    cost: Floats  # [l, j, i]: the rows of the labels
    price: Floats  # [i]: the multiplier of "node i has one hub"
    rent: Floats  # [0]: the multiplier of "there are q secondary hubs"
    ceiling: Floats  # [l, i]: what node i pays in l's territory; at most its access to l
    value: Floats  # [l, j]: what the label adds to the bound, before rent
    score: Floats  # [l]: what the central hub adds to the bound
    best_score: Floats  # [l]: the scores of the best bound
    chosen: Ints  # the central hubs of the latest step
    usage: Floats  # [l, i]: how much l has served node i of late
    home: Ints  # [i]: a central hub drawn by usage
    drift: Floats  # [i]: the recent direction of the price
    scratch: Floats

    def copy(self) -> "Relaxation":
        return Relaxation(*(aligned_copy(field) for field in self))


def table_bytes(x: Instance) -> int:
    """The size of a relaxation, which is nearly all slopes and rows."""
    return x.n**2 * len(x.weight) * (12 if x.q else 4)


def empty_relaxation(x: Instance, with_slopes: bool) -> Relaxation:
    n, c = x.n, x.distance[:, : x.n]
    sites = n if x.q else 0
    return Relaxation(
        paths=padded(x.alpha_c * np.minimum(c, c.T)),
        slopes=rows(n * (n - 1) // 2 if with_slopes else 0, n),
        toll=rows(n, n),
        cost=rows(n, sites, n),
        price=rows(n),
        rent=np.zeros(1),
        ceiling=padded(x.access),
        value=np.zeros((n, sites)),
        score=np.zeros(n),
        best_score=np.zeros(n),
        chosen=np.zeros(x.p, np.int64),
        usage=rows(n, n),
        home=np.zeros(n, np.int64),
        drift=rows(n),
        scratch=rows(6, n),
    )


def start_relaxation(
    x: Instance, design: IndexedDesign, with_slopes: bool, stop: Flags
) -> Relaxation:
    """Start each node's price at what it pays in `design`."""
    state = empty_relaxation(x, with_slopes)
    if x.alpha_c:
        lay_slopes(x, state.paths, state.slopes, state.toll, stop)
    fill_rows(x, state.cost, state.scratch, stop)
    nodes, hub = np.arange(x.n), design.hubs[design.slot]
    state.home[:] = central = design.hubs[design.parent[design.slot]]
    paid = x.access[central, nodes]
    if x.q:
        paid = np.minimum(paid, state.cost[central, hub, nodes])
    state.price[: x.n] = paid + state.toll[nodes, central]
    state.rent[0] = 0.1 * design.cost / (x.p + x.q) ** 2
    return state


def flatten(x: Instance, design: IndexedDesign) -> tuple[Instance, IndexedDesign]:
    """A cheaper problem, of size n² alone: every hub is central, at the lower of the factors."""
    factors = [x.alpha_c] * (x.p > 1) + [x.alpha_h] * (x.q > 0)
    may, must = np.zeros((2, *x.may.shape), bool)
    may[CENTRAL], must[CENTRAL] = x.may[: 1 + (x.q > 0)].any(axis=0), x.must.any(axis=0)
    flat = x._replace(p=x.p + x.q, q=0, alpha_c=min(factors, default=0.0), may=may, must=must)
    return flat, design._replace(parent=np.arange(flat.p))


@entry
def fill_rows(x: Instance, cost: Floats, scratch: Floats, stop: Flags) -> None:
    for l in range(x.n):
        for j in range(cost.shape[1] if x.may[CENTRAL, l] else 0):
            if stop[0]:
                return
            first_row(x, j, l, cost[l, j], scratch)
            for _ in range(3):
                tighten_row(x, j, l, x.access[l], cost[l, j], scratch)
