"""Choosing secondary hubs at given prices."""

import math

from cyclehub_pipeline.solvers.search.core.compiler import kernel
from cyclehub_pipeline.solvers.search.core.cuts import label_value, tighten_row
from cyclehub_pipeline.solvers.search.core.instance import NEVER, SECONDARY, Floats, Instance
from cyclehub_pipeline.solvers.search.core.lanes import (
    WIDTH,
    get,
    greater,
    lesser,
    put,
)
from cyclehub_pipeline.solvers.search.rings.dual import OPEN, Dual, Labels


@kernel
def value_site(d: Dual, labels: Labels, j: int) -> None:
    least, best = math.inf, 0
    for s in range(len(labels.value)):
        if labels.closed_at[s, j] == OPEN:
            value = labels.value[s, j] = label_value(labels.cost[labels.page[s], j], d.offer[s], j)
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
def _slack(x: Instance, labels: Labels, s: int, j: int, worst: float) -> float:
    """How much the bound would rise if this label had to open."""
    chosen = x.must[SECONDARY, j] or labels.site_value[j] < worst
    return labels.value[s, j] - (labels.site_value[j] if chosen else worst)


@kernel
def close_labels(x: Instance, d: Dual, labels: Labels, room: float, depth: int) -> None:
    """Rule out the labels that would raise the bound by `room` or more."""
    worst = _rank(x, d, labels, labels.chosen[-1])
    for s in range(x.p):
        for j in range(x.n):
            if labels.closed_at[s, j] == OPEN and _slack(x, labels, s, j, worst) >= room:
                labels.closed_at[s, j] = depth


@kernel
def add_label_beliefs(x: Instance, d: Dual, labels: Labels, belief: Floats) -> None:
    """Lower each node's belief to what it would pay on the slot's labels, slack included."""
    worst = _rank(x, d, labels, labels.chosen[-1])
    for s in range(x.p):
        for j in range(x.n):
            if labels.closed_at[s, j] == OPEN:
                extra = min(_slack(x, labels, s, j, worst), NEVER)
                row = labels.cost[labels.page[s], j]
                for at in range(0, x.n, WIDTH):
                    paid = greater(get(row, at), get(d.offer[s], at))
                    paid += extra * get(x.weight, at) + NEVER * get(d.is_hub, at)
                    put(belief[s], at, lesser(get(belief[s], at), paid))


@kernel
def tighten_chosen(x: Instance, d: Dual, labels: Labels) -> float:
    """Tighten the rows of the chosen labels, and return what that adds to their values."""
    gain = 0.0
    for j in labels.chosen:
        s = labels.site_slot[j]
        row = labels.cost[labels.page[s], j]
        tighten_row(x, j, d.hubs[s], d.offer[s], row, labels.scratch)
        gain += label_value(row, d.offer[s], j) - labels.value[s, j]
    return gain
