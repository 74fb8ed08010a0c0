"""The lower bound for known hubs: a Lagrangian relaxation of "each node has one hub"."""

import math

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.core.cuts import count_served
from cyclehub_pipeline.solvers.search.core.instance import NEVER, Flags, Instance
from cyclehub_pipeline.solvers.search.core.lanes import (
    WIDTH,
    get,
    if_less,
    lesser,
    put,
    spread,
    total,
)
from cyclehub_pipeline.solvers.search.rings.dual import Dual, Labels, Messages
from cyclehub_pipeline.solvers.search.rings.labels import (
    add_label_beliefs,
    choose_sites,
    close_labels,
    tighten_chosen,
    value_site,
)
from cyclehub_pipeline.solvers.search.rings.messages import sweep

_ROUNDING = 1e-13  # of the size of the terms; a sum of n doubles is far more exact
_STEPS = 6  # of the prices, between two sweeps


@kernel
def _renew_potentials(x: Instance, d: Dual, m: Messages, labels: Labels, stop: Flags) -> None:
    """Sweep the messages, and move each price with its node's cheapest slot."""
    slots = len(d.hubs)
    for s in range(slots):
        for at in range(0, x.n, WIDTH):
            put(m.belief[s], at, get(d.direct[s], at))
    if len(labels.chosen):
        add_label_beliefs(x, d, labels, m.belief)
    sweep(x, m, stop)
    for at in range(0, x.n, WIDTH):
        cap, price = spread(NEVER), spread(NEVER)
        for s in range(slots):
            cap = lesser(cap, get(d.direct[s], at) + get(m.potential[s], at))
            price = lesser(price, get(m.belief[s], at) + get(m.potential[s], at))
        put(d.cap, at, cap)
        put(d.price, at, price)


@kernel
def _evaluate(x: Instance, d: Dual, m: Messages, labels: Labels) -> float:
    """The bound at these prices. None exceeds its cap, so the known hubs add nothing."""
    paid, size = spread(0.0), spread(0.0)
    for at in range(0, x.n, WIDTH):
        price = get(d.price, at)
        paid += price
        size -= lesser(price, 0.0 - price)
        for s in range(x.p):
            put(d.offer[s], at, price - get(m.potential[s], at) - NEVER * get(d.is_hub, at))
    bound = total(paid) - _ROUNDING * total(size)
    if len(labels.chosen):
        for j in range(x.n):
            value_site(d, labels, j)
        bound += choose_sites(x, d, labels)
    return bound


@kernel
def _step_prices(x: Instance, d: Dual, labels: Labels, rise: float) -> None:
    """A subgradient step, of the length that would add `rise` to a linear bound."""
    for at in range(0, x.n, WIDTH):
        put(d.served, at, 0.0)
    for j in labels.chosen:
        s = labels.site_slot[j]
        labels.picks[s, j] += 1.0
        count_served(labels.cost[labels.page[s], j], d.offer[s], j, d.served)
    norm = spread(0.0)
    for at in range(0, x.n, WIDTH):
        unserved = 1.0 - get(d.served, at)
        unserved = if_less(get(d.price, at), get(d.cap, at), unserved, lesser(unserved, 0.0))
        put(d.served, at, unserved * get(x.weight, at))
        norm += unserved * unserved * get(x.weight, at)
    if total(norm) > 0:
        length = rise / total(norm)
        for at in range(0, x.n, WIDTH):
            price = get(d.price, at) + length * get(d.served, at)
            put(d.price, at, lesser(price, get(d.cap, at)))


@entry
def ascend(
    x: Instance,
    d: Dual,
    m: Messages,
    labels: Labels,
    cutoff: float,
    depth: int,
    patience: int,
    stop: Flags,
) -> float:
    """Raise the bound to `cutoff`, or until `patience` more rounds like the last would not do it.

    Labels that cannot be in a design cheaper than `cutoff` are closed at `depth`.
    """
    if len(labels.chosen) and _evaluate(x, d, m, labels) == math.inf:
        return math.inf  # too few sites are left
    best, pace, gain = -math.inf, 2.0, 0.0
    for sweeps in range(patience + 2):
        before = best
        _renew_potentials(x, d, m, labels, stop)
        for step in range(_STEPS):
            if stop[0]:
                return -math.inf  # the sweep may be unfinished
            bound = _evaluate(x, d, m, labels)
            best = max(best, bound)
            if best >= cutoff:
                return best
            if not len(labels.chosen):
                break
            close_labels(x, d, labels, cutoff - bound, depth)
            if step < _STEPS - 1:
                missing = max(cutoff - bound - tighten_chosen(x, d, labels), 0.0)
                # Aiming past the cutoff reaches it in a few steps, rather than in the limit.
                beyond = min(0.003 * pace * cutoff, 2 * (cutoff - best))
                _step_prices(x, d, labels, pace * (missing + beyond))
        if sweeps:
            if best - before < 0.02 * (cutoff - best):
                pace *= 0.82
            gain = max(best - before, 0.7 * gain)
            if gain * patience < cutoff - best and sweeps > 0.3 * patience:
                break
    return best
