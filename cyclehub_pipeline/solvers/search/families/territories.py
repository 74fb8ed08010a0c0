"""A Lagrangian bound in which each central hub has a score of its own.

With tolls for the ring, a price on each node and a rent on each secondary hub, the problem falls
apart into one territory for each candidate. The bound for a set of central hubs is then a constant
plus their scores.
"""

import math

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.core.cuts import count_served, label_value, tighten_row
from cyclehub_pipeline.solvers.search.core.instance import (
    NEVER,
    SECONDARY,
    Flags,
    Floats,
    Instance,
    Ints,
)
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
from cyclehub_pipeline.solvers.search.families.relaxation import Relaxation
from cyclehub_pipeline.solvers.search.families.slopes import steepen

WORTH, OFFER, SERVED, USED = range(2, 6)  # rows of the scratch space

_ROUNDING = 1e-10  # of the size of the terms; generous, as tolls are updated rather than summed
_FULL_EVERY = 10  # the steps between look only at promising labels, and give no bound
_GOLDEN = 0.6180339887


@kernel
def _open_territory(x: Instance, r: Relaxation, l: int) -> float:
    """Set each node's worth to l and its offer to l's labels; return l's score without labels."""
    worth, offer = r.scratch[WORTH], r.scratch[OFFER]
    for i in range(x.n):
        worth[i] = r.price[i] - r.toll[i, l]
    gains = spread(0.0)
    for at in range(0, x.n, WIDTH):
        least = lesser(get(r.ceiling[l], at), get(worth, at))
        put(offer, at, least)
        gains += least - get(worth, at)
    own = -offer[l]  # the hub serves itself, gain or loss
    offer[l] = -NEVER
    return total(gains) + own


@kernel
def _score(x: Instance, r: Relaxation, l: int, horizon: float) -> float:
    """The territory's score, from those labels whose last value was below `horizon`."""
    score = _open_territory(x, r, l)
    for j in range(r.value.shape[1]):
        if r.value[l, j] < horizon and j != l and x.may[SECONDARY, j]:
            r.value[l, j] = label_value(r.cost[l, j], r.scratch[OFFER], j)
            score += min(r.value[l, j] + r.rent[0], 0.0)
    return score


@kernel
def _choose(x: Instance, r: Relaxation, sites: Ints, fixed: int, horizon: float) -> float:
    """Choose the fixed hubs and the best of the other sites, and return their bound."""
    for count in range(len(sites)):
        l = sites[count]
        r.score[l] = _score(x, r, l, horizon)
        at = min(count, x.p)
        while at > fixed and r.score[l] < r.score[r.chosen[at - 1]]:
            if at < x.p:
                r.chosen[at] = r.chosen[at - 1]
            at -= 1
        if at < x.p:
            r.chosen[at] = l
    bound = -x.q * r.rent[0]
    for l in r.chosen:
        bound += r.score[l]
    for i in range(x.n):
        bound += r.price[i] - _ROUNDING * (abs(r.price[i]) + abs(r.toll[i, r.home[i]]))
    return bound


@kernel
def _step_territory(x: Instance, r: Relaxation, l: int, step: float, chosen: bool) -> int:
    """Move l's ceilings toward one label a node, and return the number of labels that open."""
    _open_territory(x, r, l)
    worth, offer, served = r.scratch[WORTH], r.scratch[OFFER], r.scratch[SERVED]
    for at in range(0, x.n, WIDTH):
        put(served, at, 0.0)
    opened = 0
    for j in range(r.value.shape[1]):
        if r.value[l, j] + r.rent[0] < 0 and j != l and x.may[SECONDARY, j]:
            opened += 1
            count_served(r.cost[l, j], offer, j, served)
            if chosen and opened < 2 * x.q:
                tighten_row(x, j, l, offer, r.cost[l, j], r.scratch)
    served[l] = 1.0
    for at in range(0, x.n, WIDTH):
        old, count, value = get(r.ceiling[l], at), get(served, at), get(worth, at)
        if chosen:
            use = if_less(old, value, 1.0, count)
            put(r.scratch[USED], at, get(r.scratch[USED], at) + use)
            put(r.usage[l], at, get(r.usage[l], at) + lesser(use, 1.0))
        new = lesser(old, value) + step * get(x.weight, at) * greater(1.0 - count, -2.0)
        new = lesser(new, get(x.access[l], at))
        put(r.ceiling[l], at, if_less(old, value, new, if_less(1.0, count, new, old)))
    return opened


@kernel
def _step(x: Instance, r: Relaxation, sites: Ints, step: float) -> None:
    """Move the ceilings, the rent and the prices. `step` is a distance."""
    used = r.scratch[USED]
    for at in range(0, x.n, WIDTH):
        put(used, at, 0.0)
    opened = 0
    for l in sites:
        for at in range(0, x.n, WIDTH):
            put(r.usage[l], at, 0.7 * get(r.usage[l], at))
        chosen = False
        for k in r.chosen:
            chosen |= k == l
        if chosen or x.q:
            opened += chosen * _step_territory(x, r, l, 0.4 * step, chosen)
    if x.q:
        r.rent[0] += 1.5 * step / (x.p + x.q) * min(opened / x.q - 1, 1.0)
    for i in range(x.n):
        r.drift[i] += 0.3 * (max(1 - used[i], -1.0) - r.drift[i])
        r.price[i] += step * x.weight[i] * r.drift[i]


@kernel
def _draw_homes(x: Instance, r: Relaxation, sites: Ints, turn: int) -> None:
    """Give each node one of the central hubs that served it of late, each in its share of turns."""
    for at in range(0, x.n, WIDTH):
        usage = spread(0.0)
        for l in sites:
            usage += get(r.usage[l], at)
        put(r.scratch[USED], at, usage)
    for i in range(x.n):
        luck = turn * _GOLDEN + i * 0.37
        left = r.scratch[USED, i] * (luck - int(luck))
        for l in sites:
            left -= r.usage[l, i]
            if left < 0:
                r.home[i] = l
                break


@entry
def relax(
    x: Instance, r: Relaxation, sites: Ints, fixed: int, steps: Floats, cutoff: float, stop: Flags
) -> float:
    """The best bound on the sets of `sites` that include the first `fixed` of them."""
    best = -math.inf
    for turn in range(len(steps)):
        if stop[0]:
            break
        full = turn % _FULL_EVERY == 0 or x.q == 0
        bound = _choose(x, r, sites, fixed, math.inf if full else 0.5 * abs(r.rent[0]) - r.rent[0])
        if full and bound > best:
            best = bound
            for l in sites:
                r.best_score[l] = r.score[l]
            if best >= cutoff:
                break
        _step(x, r, sites, steps[turn])
        if len(r.slopes):
            _draw_homes(x, r, sites, turn)
            steepen(x, r.paths, r.slopes, r.toll, r.home, 1.5 * steps[turn])
    return best
