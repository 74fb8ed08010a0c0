"""The lower bound for known hubs: a Lagrangian relaxation of "each node has one hub"."""

import math

from cyclehub_pipeline.solvers.search.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.dual import Dual, Labels, Messages
from cyclehub_pipeline.solvers.search.instance import NEVER, Flags, Floats, Instance
from cyclehub_pipeline.solvers.search.labels import (
    add_label_beliefs,
    choose_sites,
    close_labels,
    tighten_label,
    value_site,
)
from cyclehub_pipeline.solvers.search.lanes import WIDTH, get, if_less, lesser, put, spread, total
from cyclehub_pipeline.solvers.search.messages import sweep

_ROUNDING = 1e-13  # of the size of the terms; a sum of n doubles is far more exact


@kernel
def _renew_potentials(x: Instance, d: Dual, m: Messages, labels: Labels, stop: Flags) -> None:
    """Sweep the messages, and move each price with its node's cheapest slot."""
    slots = len(d.hubs)
    for s in range(slots):
        for at in range(0, x.n, WIDTH):
            put(m.belief[s], at, get(d.direct[s], at))
    if len(labels.chosen):
        add_label_beliefs(x, d, labels, m.belief, x.tune[0])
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
        put(d.excess, at, 1.0)
    for j in labels.chosen:
        s = labels.site_slot[j]
        cost, offer = labels.cost[s, j], d.offer[s]
        for at in range(0, x.n, WIDTH):
            put(d.excess, at, get(d.excess, at) - if_less(get(cost, at), get(offer, at), 1.0, 0.0))
        if cost[j] >= offer[j]:
            d.excess[j] -= 1.0
    norm = spread(0.0)
    for at in range(0, x.n, WIDTH):
        excess = get(d.excess, at)
        excess = if_less(get(d.price, at), get(d.cap, at), excess, lesser(excess, 0.0))
        put(d.excess, at, excess)
        norm += excess * excess * get(x.weight, at)
    if total(norm) > 0:
        length = rise / total(norm)
        for at in range(0, x.n, WIDTH):
            price = get(d.price, at) + length * get(d.excess, at) * get(x.weight, at)
            put(d.price, at, lesser(price, get(d.cap, at)))


@entry
def ascend(
    x: Instance,
    d: Dual,
    m: Messages,
    labels: Labels,
    cutoff: float,
    depth: int,
    patience: float,
    stop: Flags,
) -> float:
    """Raise the bound to `cutoff`, or until `patience` more rounds like the last would not do it.

    Labels that cannot be in a design cheaper than `cutoff` are closed at `depth`.
    """
    best, pace, gain = -math.inf, x.tune[1], 0.0
    if len(labels.chosen) and _evaluate(x, d, m, labels) == math.inf:
        return math.inf  # too few sites are left
    for round in range(int(patience) + 2):
        before = best
        _renew_potentials(x, d, m, labels, stop)
        x.count[0] += 1
        for _ in range(int(x.tune[2])):
            if stop[0]:
                return -math.inf
            bound = _evaluate(x, d, m, labels)
            x.count[1] += 1
            if bound >= cutoff:
                return bound
            best = max(best, bound)
            if not len(labels.chosen):
                break
            close_labels(x, d, labels, cutoff - bound, depth)
            for j in labels.chosen:
                tighten_label(x, d, labels, labels.site_slot[j], j)
            _step_prices(x, d, labels, pace * (cutoff - bound))
        if round:
            if best - before < 0.05 * (cutoff - best):
                pace *= x.tune[3]
            gain = max(best - before, x.tune[4] * gain)
            if gain * patience < cutoff - best and round > x.tune[5] * patience:
                break
        if len(labels.chosen):
            _evaluate(x, d, m, labels)
    return best
