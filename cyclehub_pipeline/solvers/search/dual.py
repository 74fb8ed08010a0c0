"""What the bound on a set of known hubs is made of.

Known hubs sit in slots: first the p central hubs, then any secondary hubs opened by branching. The
other secondary hubs are still to be chosen among the labels (s, j): site j tied to central slot s.
"""

from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.instance import Flags, Floats, Instance, Ints
from cyclehub_pipeline.solvers.search.lanes import WIDTH, rows

OPEN = 1 << 30
"""In `closed_at`, a label that is still in play."""


class Messages(NamedTuple):
    """A linear lower bound on the cost between slots."""

    between: Floats  # [s, t]: the unit cost from slot s to slot t, or less
    sent: Floats  # [i, s, r]: r's share of the pair i < r; at r = i, the sum of i's own shares
    potential: Floats  # [s, r]: all of r's shares
    belief: Floats  # [s, r]: what else it costs to put r on slot s
    later: Floats  # [i, r]: the flow from i to r where i < r, and otherwise zero
    earlier: Floats  # [i, r]: the flow from r to i where i < r, and otherwise zero
    cheapest: Floats  # scratch from here on
    scratch: Floats


class Labels(NamedTuple):
    """The secondary hubs that may yet open."""

    closed_at: Ints  # [s, j]: the depth in the search that ruled the label out
    cut: Floats  # [s, j, i]: a point of the base polytope of the traffic's cut function
    cost: Floats  # [s, j, i]: access and secondary link for node i on the label, or less
    value: Floats  # [s, j]: what opening the label adds to the bound
    site_value: Floats  # [j]: the least of the site's values
    site_slot: Ints  # [j]: the slot that has it
    chosen: Ints  # the best sites, one for each secondary hub still to open
    key: Floats  # scratch from here on
    vertex: Floats


class Dual(NamedTuple):
    hubs: Ints
    direct: Floats  # [s, i]: access for node i on slot s, or NEVER
    is_hub: Floats  # [i]: 1 for known hubs and for padding
    price: Floats  # [i]: the multiplier of "node i has one hub"
    offer: Floats  # [s, i]: the most that a label of slot s can charge node i and be used
    excess: Floats  # [i]: 1 less the number of hubs that node i uses
    cap: Floats  # [i]: the node's cost on its best slot


def empty_messages(x: Instance, slots: int, later: Floats, earlier: Floats) -> Messages:
    n = x.n
    between, sent = np.zeros((slots, slots)), rows(n, slots, n)
    potential, belief, cheapest = rows(3, slots, n)
    return Messages(
        between, sent, potential, belief, later, earlier, cheapest, rows(3, slots * WIDTH)
    )


def empty_labels(x: Instance) -> Labels:
    n, sites = x.n, x.n if x.q else 0
    cut, cost = rows(2, x.p, sites, n)
    return Labels(
        np.zeros((x.p, sites), np.int64),
        cut,
        cost,
        np.zeros((x.p, sites)),
        np.zeros(sites),
        np.zeros(sites, np.int64),
        np.zeros(x.q, np.int64),
        *rows(2, n),
    )


def empty_dual(x: Instance) -> Dual:
    is_hub, price, excess, cap = rows(4, x.n)
    direct, offer = rows(2, x.p, x.n)
    return Dual(np.full(x.p, -1), direct, is_hub, price, offer, excess, cap)
