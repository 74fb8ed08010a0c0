"""Choosing secondary hubs at given prices."""

import math

from cyclehub_pipeline.solvers.search.compiler import kernel
from cyclehub_pipeline.solvers.search.cuts import label_costs, link_rate, ranked_cut, tighten_cut
from cyclehub_pipeline.solvers.search.dual import OPEN, Dual, Labels
from cyclehub_pipeline.solvers.search.instance import NEVER, SECONDARY, Floats, Instance
from cyclehub_pipeline.solvers.search.lanes import (
    WIDTH,
    get,
    greater,
    if_less,
    lesser,
    put,
    spread,
    total,
)

_LAST = 1e6  # a key beyond those of the nodes that a label could serve


@kernel
def label_value(cost: Floats, offer: Floats, j: int) -> float:
    """The label serves its own site, and every node that offers more than it costs."""
    gains = spread(0.0)
    for at in range(0, len(cost), WIDTH):
        gains += lesser(get(cost, at) - get(offer, at), 0.0)
    return total(gains) + max(cost[j] - offer[j], 0.0)


@kernel
def value_site(d: Dual, labels: Labels, j: int) -> None:
    least, best = math.inf, 0
    for s in range(len(labels.value)):
        if labels.closed_at[s, j] == OPEN:
            value = labels.value[s, j] = label_value(labels.cost[s, j], d.offer[s], j)
            if value < least:
                least, best = value, s
    labels.site_value[j], labels.site_slot[j] = least, best


@kernel
def _rank(x: Instance, d: Dual, labels: Labels, j: int) -> float:
    forced = x.must[SECONDARY, j] and not d.is_hub[j]
    return -math.inf if forced else labels.site_value[j]


@kernel
def choose_sites(x: Instance, d: Dual, labels: Labels) -> float:
    """Rank the forced sites and then the best ones into `chosen`, and add up their values."""
    chosen, count = labels.chosen, 0
    for j in range(x.n):
        rank, at = _rank(x, d, labels, j), count
        while at > 0 and rank < _rank(x, d, labels, chosen[at - 1]):
            if at < len(chosen):
                chosen[at] = chosen[at - 1]
            at -= 1
        if at < len(chosen):
            chosen[at] = j
        count = min(count + 1, len(chosen))
    value = 0.0
    for j in chosen:
        value += labels.site_value[j]
    return value


@kernel
def _slack(x: Instance, d: Dual, labels: Labels, s: int, j: int, worst: float) -> float:
    """How much the bound would rise if this label had to open."""
    if x.must[SECONDARY, j]:
        return labels.value[s, j] - labels.site_value[j]
    return (
        labels.value[s, j] - max(worst, -NEVER)
        if labels.site_value[j] >= worst
        else (labels.value[s, j] - labels.site_value[j])
    )


@kernel
def close_labels(x: Instance, d: Dual, labels: Labels, room: float, depth: int) -> None:
    """Rule out the labels that would raise the bound by `room` or more."""
    worst = _rank(x, d, labels, labels.chosen[-1])
    for s in range(x.p):
        for j in range(x.n):
            if labels.closed_at[s, j] == OPEN and _slack(x, d, labels, s, j, worst) >= room:
                labels.closed_at[s, j] = depth


@kernel
def add_label_beliefs(x: Instance, d: Dual, labels: Labels, belief: Floats, share: float) -> None:
    """Lower each node's belief to its cost on the slot's labels, their charges included."""
    worst = _rank(x, d, labels, labels.chosen[-1])
    for s in range(x.p):
        for j in range(x.n):
            if labels.closed_at[s, j] == OPEN:
                extra = share * min(max(_slack(x, d, labels, s, j, worst), 0.0), NEVER)
                for at in range(0, x.n, WIDTH):
                    paid = greater(get(labels.cost[s, j], at), get(d.offer[s], at))
                    paid += extra * get(x.weight, at) + NEVER * get(d.is_hub, at)
                    put(belief[s], at, lesser(get(belief[s], at), paid))


@kernel
def tighten_label(x: Instance, d: Dual, labels: Labels, s: int, j: int) -> None:
    """Fit the label's cut row to the nodes that it would serve now."""
    cost, cut, key, l = labels.cost[s, j], labels.cut[s, j], labels.key, d.hubs[s]
    for at in range(0, x.n, WIDTH):
        reduced = (get(cost, at) - get(d.offer[s], at)) * get(x.lightness, at)
        put(key, at, if_less(0.0, get(d.is_hub, at), _LAST, reduced))
    key[j] = -_LAST
    ranked_cut(x, key, labels.vertex)
    tighten_cut(x, link_rate(x, j, l), key, labels.vertex, cut)
    label_costs(x, j, l, cut, cost)
