"""Subgradient steps that raise a region's bound: a constant plus the scores of its best labels."""

import math

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.core.instance import NEVER, Flags, Floats, Instance
from cyclehub_pipeline.solvers.search.core.lanes import WIDTH, get, if_less, lesser, put, spread
from cyclehub_pipeline.solvers.search.families.region import SITE, Region, choose
from cyclehub_pipeline.solvers.search.families.relaxation import (
    BASE,
    BEST_SCORE,
    BOOST,
    DISPLACED,
    DRIFT,
    ERROR,
    LEAST,
    PAID,
    PICKS,
    PRICE,
    SCORE,
    STEPS,
    SURCHARGE,
    Relaxation,
    fold_tolls,
)
from cyclehub_pipeline.solvers.search.families.slopes import steepen
from cyclehub_pipeline.solvers.search.families.tables import Pairs, Rows
from cyclehub_pipeline.solvers.search.families.territories import (
    count_secondaries,
    score_territory,
)

_ROUNDING = 1e-11  # of the size of the terms; generous, as tolls are updated rather than summed
_USED, _HOME = 5, 6  # of the scratch space


@kernel
def _constant(x: Instance, r: Relaxation) -> float:
    rent = r.rent[0] * (x.q_max if r.rent[0] > 0 else x.q_min)
    constant, size = -rent - r.sums[ERROR], abs(rent)
    for i in range(x.n):
        constant += r.by_node[PRICE, i]
        size += abs(r.by_node[PRICE, i])
    return constant - _ROUNDING * size


@kernel
def _step_rent(x: Instance, r: Relaxation, opened: int, step: float) -> None:
    """Toward the number of secondary hubs that is allowed; with room to spare, toward zero."""
    rent = r.rent[0]
    wanted = x.q_max if rent > 0 else x.q_min if rent < 0 else min(max(opened, x.q_min), x.q_max)
    r.rent[0] += step * min((opened - wanted) / max(wanted, 1), 1.0)
    if x.q_min < x.q_max and rent * r.rent[0] < 0:
        r.rent[0] = 0.0


@kernel
def _step_prices(
    x: Instance, pairs: Pairs, r: Relaxation, count: int, turn: int, step: float, boosted: bool
) -> None:
    """Raise the price of a node that no chosen label serves, and note each node's home."""
    used, home = r.scratch[_USED], r.scratch[_HOME]
    for at in range(0, x.n, WIDTH):
        uses, least, best = spread(0.0), spread(math.inf), spread(0.0)
        for a in r.chosen[:count]:
            uses += get(r.use[a], at)
            cost = get(r.by_label[PAID, a], at) + get(r.toll[a], at)
            cost += r.marks[SURCHARGE, a] * get(x.load, at)
            best, least = if_less(cost, least, a, best), lesser(cost, least)
        put(used, at, uses)
        put(home, at, best)
    price, drift, boost = r.by_node[PRICE], r.by_node[DRIFT], r.by_node[BOOST]
    for i in range(x.n):
        r.homes[i, turn % r.homes.shape[1]] = int(home[i])
        unserved = max(1 - used[i], -1.0)
        if boosted and unserved * drift[i] > 0.3:
            boost[i] = min(1.3 * boost[i], max(x.lightness[i] / count, 1.0))
        elif boosted:
            boost[i] = max(0.8 * boost[i], 1.0)
        drift[i] += pairs.tune[1] * (unserved - drift[i])
        price[i] += step * x.weight[i] * boost[i] * (drift[i] + pairs.tune[19] * unserved)


@entry
def relax(
    x: Instance,
    pairs: Pairs,
    table: Rows,
    region: Region,
    r: Relaxation,
    steps: Floats,
    first: int,
    best: float,
    cutoff: float,
    hasty: bool,
    tighten: bool,
    boosted: bool,
    stop: Flags,
) -> float:
    """Take these steps, which are distances, and return the best bound so far.

    It holds for the designs under `cutoff`: a label that reaches the cutoff takes no further part.
    """
    score, least, displaced = r.marks[SCORE], r.marks[LEAST], r.marks[DISPLACED]
    tune = pairs.tune
    earlier = -math.inf
    for turn in range(first, first + len(steps)):
        step = steps[turn - first]
        r.sums[STEPS] += 1
        for a in range(len(score)):
            if stop[0]:
                return best
            l = region.labels[a, SITE]
            score[a] = (
                score_territory(x, table, r, a, l, tune[2] * step) if least[a] < cutoff else NEVER
            )
        scores, count = choose(region, score, r.chosen, displaced)
        constant = _constant(x, r)
        for a in r.chosen[:count]:
            constant -= _ROUNDING * (abs(score[a]) + r.marks[SURCHARGE, a])
        bound = constant + scores
        if bound >= cutoff or scores == math.inf:
            return math.inf
        for a in range(len(score)):
            least[a] = max(least[a], bound + score[a] - displaced[a])
        if bound > best:
            best, r.sums[BASE] = bound, constant
            for a in range(len(score)):
                r.marks[BEST_SCORE, a] = score[a]
        if hasty and turn % int(tune[6]) == int(tune[6]) - 1:
            if turn >= tune[20] and tune[7] * (best - earlier) < cutoff - best:
                break
            earlier = best
        elif turn == 0:
            earlier = best
        opened = 0
        for a in r.chosen[:count]:
            r.marks[PICKS, a] += 1.0
            if x.q_max:
                opened += count_secondaries(x, table, r, a, region.labels[a, SITE], tighten)
        if x.q_max:
            _step_rent(x, r, opened, tune[3] * step / (count + min(max(x.q_min, opened), x.q_max)))
        _step_prices(x, pairs, r, count, turn, step, boosted)
        if len(r.paths) and len(pairs.flow):
            rise = tune[0] * step / pairs.grain
            fold_tolls(
                x, pairs, r, steepen(pairs, r.paths, r.slopes, r.change, r.homes, turn, rise)
            )
    return best
