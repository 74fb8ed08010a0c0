"""Branch and bound on one ring: first on secondary hubs, then on nodes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.instance import (
    NEVER,
    Floats,
    IndexedDesign,
    Instance,
    Ints,
)
from cyclehub_pipeline.solvers.search.core.lanes import padded
from cyclehub_pipeline.solvers.search.core.team import Attempt
from cyclehub_pipeline.solvers.search.heuristic.anneal import polish
from cyclehub_pipeline.solvers.search.rings.ascent import ascend
from cyclehub_pipeline.solvers.search.rings.dual import OPEN, Dual, Labels, Messages, empty_messages

_PATIENCE = 30


class Node(NamedTuple):
    """The limits that branching has set. Siblings share their multipliers, as any are valid."""

    dual: Dual
    labels: Labels
    between: Floats
    parent: Ints


def finish_ring(
    x: Instance, order: Ints, d: Dual, m: Messages, labels: Labels, attempt: Attempt
) -> None:
    """Find the ring's best design, if it beats the attempt's cutoff."""
    stack = [Node(d, labels._replace(closed_at=labels.closed_at.copy()), m.between, np.arange(x.p))]
    while stack and not attempt.stop[0]:
        node = stack.pop()
        d, labels = node.dual, node.labels
        m = _resize(x, m, node)
        attempt.nodes += 1
        labels.picks[:] = 0
        bound = ascend(x, d, m, labels, attempt.cutoff, x.p, _PATIENCE, attempt.stop)
        if bound >= attempt.cutoff or attempt.stop[0]:
            continue
        attempt.offer(_round(x, order, node, m, attempt))
        if bound >= attempt.cutoff:
            continue
        stack += _split_on_label(x, node) if len(labels.chosen) else _split_on_node(x, node, m)


def _resize(x: Instance, m: Messages, node: Node) -> Messages:
    """Messages for the node's slots. A new slot starts from those of its central hub."""
    slots, before = len(node.parent), len(m.between)
    if slots != before:
        source = np.where(np.arange(slots) < before, np.arange(slots), node.parent)
        old, m = m, empty_messages(x, slots)
        m.sent[:], m.potential[:] = old.sent[:, source], old.potential[source]
    return m._replace(between=node.between)


def _round(x: Instance, order: Ints, node: Node, m: Messages, attempt: Attempt) -> IndexedDesign:
    """The design that the bound points to."""
    d, labels = node.dual, node.labels
    sites, tied = labels.chosen, labels.site_slot[labels.chosen]
    slots = np.concatenate([order, np.arange(x.p, x.p + x.q)])
    hubs = np.concatenate([d.hubs, sites])[slots]
    parent = np.argsort(order)[np.concatenate([node.parent, tied])[slots]]
    costs = np.concatenate(
        [d.direct + m.potential, labels.cost[labels.page[tied], sites] + m.potential[tied]]
    )
    slot = costs[slots, : x.n].argmin(axis=0)
    slot[hubs] = np.arange(len(hubs))
    return polish(x, hubs, parent, slot, attempt.stop)


def _label_in_doubt(x: Instance, labels: Labels) -> tuple[int, int]:
    """A busy label that the steps chose about half the time; failing that, the best one."""
    share = labels.picks * (len(labels.chosen) / max(labels.picks.sum(), 1))
    doubt = share * (1 - share) * (labels.closed_at == OPEN)
    if doubt.max() < 0.02:
        j = labels.chosen[0]
        return labels.site_slot[j], j
    return divmod(int((doubt * np.sqrt(x.weight[: x.n])).argmax()), x.n)


def _split_on_label(x: Instance, node: Node) -> Iterator[Node]:
    """Close a label, or open it as a slot of its own."""
    d, labels, between, parent = node
    s, j = _label_in_doubt(x, labels)
    closed_at = labels.closed_at.copy()
    closed_at[s, j] = 0
    yield node._replace(labels=labels._replace(closed_at=closed_at))

    closed_at = labels.closed_at.copy()
    closed_at[:, j] = 0
    is_hub = padded(d.is_hub)
    is_hub[j] = 1.0
    direct = padded(np.vstack([d.direct, x.access[j]]))
    direct[:-1, j] = direct[-1, d.hubs] = NEVER
    slots = np.append(np.arange(len(parent)), s)
    between = between.take(slots, 0).take(slots, 1)
    between[-1, :-1] += x.alpha_h * x.distance[j, d.hubs[s]]
    between[:-1, -1] += x.alpha_h * x.distance[d.hubs[s], j]
    yield Node(
        d._replace(hubs=np.append(d.hubs, j), direct=direct, is_hub=is_hub),
        labels._replace(closed_at=closed_at, chosen=labels.chosen[1:].copy()),
        between,
        np.append(parent, s),
    )


def _split_on_node(x: Instance, node: Node, m: Messages) -> Iterator[Node]:
    """Bar the node most in doubt from its best slot, or pin it there."""
    d = node.dual
    undecided = np.flatnonzero((d.direct[:, : x.n] < NEVER).sum(axis=0) > 1)
    if not len(undecided):
        return
    costs = (d.direct + m.potential)[:, undecided]
    first, second = np.partition(costs, 1, axis=0)[:2]
    weight = x.weight[undecided]
    doubt = weight / ((second - first) / weight + 1e-4)
    i, s = undecided[doubt.argmax()], costs[:, doubt.argmax()].argmin()
    barred, pinned = padded(d.direct), padded(d.direct)
    barred[s, i] = pinned[:, i] = NEVER
    pinned[s, i] = d.direct[s, i]
    for direct in (barred, pinned):
        yield node._replace(dual=d._replace(direct=direct))
