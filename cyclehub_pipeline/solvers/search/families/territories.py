"""The score of one central hub, at given prices.

With tolls for the ring, a price on each node and a rent on each secondary hub, the problem falls
apart into one territory for each label: which nodes to serve, and which secondary hubs to open.
"""

from cyclehub_pipeline.solvers.search.core.compiler import kernel
from cyclehub_pipeline.solvers.search.core.cuts import tighten_row
from cyclehub_pipeline.solvers.search.core.instance import CENTRAL, NEVER, SECONDARY, Instance
from cyclehub_pipeline.solvers.search.core.knapsack import pack
from cyclehub_pipeline.solvers.search.core.lanes import (
    WIDTH,
    get,
    greater,
    if_less,
    lesser,
    put,
    spread,
    total,
)
from cyclehub_pipeline.solvers.search.families.relaxation import (
    ACCESS,
    CEILING,
    FIXED,
    PAID,
    PRICE,
    SURCHARGE,
    Relaxation,
)
from cyclehub_pipeline.solvers.search.families.tables import Rows, store_row

_ROW, _WORTH, _SERVED = 2, 3, 4  # of the scratch space; `cuts` uses the first two


@kernel
def _open_secondaries(x: Instance, table: Rows, r: Relaxation, a: int, l: int) -> float:
    """What the secondary hubs worth their rent add to the score; counts whom they serve."""
    offer, value, paid = r.offer[a], r.value[a], r.by_label[PAID, a]
    row, served = r.scratch[_ROW], r.scratch[_SERVED]
    for at in range(0, x.n, WIDTH):
        own = greater(get(table.own[l], at) - get(offer, at), 0.0)
        put(value, at, get(table.fixed[l], at) + own + r.rent[0])
        put(paid, at, get(r.by_label[ACCESS, a], at))
        put(row, at, NEVER)
    active = 0
    for i in range(x.n):
        r.active[active] = i
        active += offer[i] > table.floor[l, i]
    for i in r.active[:active]:
        costs, offered = table.cost[l, i], offer[i]
        for at in range(0, x.n, WIDTH):
            put(value, at, get(value, at) + lesser(get(costs, at) - offered, 0.0))
    score = 0.0
    for j in range(x.n):
        if value[j] >= 0:
            continue
        capacity = x.capacity[SECONDARY, j]
        if capacity < NEVER:
            for i in r.active[:active]:
                row[i] = table.cost[l, i, j]
            before, row[j] = row[j], table.own[l, j]
            value[j] = table.fixed[l, j] + r.rent[0] + pack(x, row, offer, j, capacity, row[:0])[0]
            if value[j] < 0:
                pack(x, row, offer, j, capacity, served)
            row[j] = before
        else:
            served[j] += table.own[l, j] >= offer[j]
            for i in r.active[:active]:
                served[i] += table.cost[l, i, j] < offer[i]
        if value[j] < 0:
            score += value[j]
            for i in r.active[:active]:
                paid[i] = min(paid[i], table.cost[l, i, j])
    return score


@kernel
def score_territory(x: Instance, table: Rows, r: Relaxation, a: int, l: int, step: float) -> float:
    """The score of label a, whose site is l. Then a step of its ceilings, toward one hub a node."""
    worth, served, offer, use = r.scratch[_WORTH], r.scratch[_SERVED], r.offer[a], r.use[a]
    access, ceiling = r.by_label[ACCESS, a], r.by_label[CEILING, a]
    for at in range(0, x.n, WIDTH):
        put(worth, at, get(r.by_node[PRICE], at) - get(r.toll[a], at))
        put(use, at, 0.0)
    surcharge, capacity = 0.0, x.capacity[CENTRAL, l]
    if capacity < NEVER:
        surcharge = pack(x, r.by_label[PAID, a], worth, l, capacity, use)[1]
    r.marks[SURCHARGE, a], gains = surcharge, spread(0.0)
    for at in range(0, x.n, WIDTH):
        net = get(worth, at) - surcharge * get(x.load, at)
        least = lesser(get(ceiling, at), net)
        gains += least - net
        put(worth, at, net)
        put(offer, at, least)
        put(served, at, 0.0)
    # The hub serves itself, gain or loss.
    score = r.marks[FIXED, a] + total(gains) + access[l] - offer[l] - surcharge * capacity
    offer[l] = -NEVER
    if x.q_max:
        score += _open_secondaries(x, table, r, a, l)
    served[l] = 1.0
    for at in range(0, x.n, WIDTH):
        old, count, net = get(ceiling, at), get(served, at), get(worth, at)
        put(use, at, get(use, at) if surcharge > 0 else if_less(old, net, 1.0, count))
        if x.q_max:
            new = lesser(old, net) + step * get(x.weight, at) * greater(1.0 - count, -2.0)
            new = lesser(new, get(access, at))
            put(ceiling, at, if_less(old, net, new, if_less(1.0, count, new, old)))
    return score


@kernel
def count_secondaries(
    x: Instance, table: Rows, r: Relaxation, a: int, l: int, tighten: bool
) -> int:
    """How many secondary hubs the territory opened. Their rows may be tightened."""
    opened, row = 0, r.scratch[_ROW]
    for j in range(x.n):
        if r.value[a, j] < 0:
            opened += 1
            if tighten and opened < 2 * x.q_max:
                for i in range(len(row)):
                    row[i] = table.cost[l, i, j] if i < x.n else NEVER
                tighten_row(x, j, l, r.offer[a], row, r.scratch)
                store_row(table, l, j, row)
    return opened
