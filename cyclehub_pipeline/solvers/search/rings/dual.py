"""What the bound on a set of known hubs is made of.

Known hubs sit in slots: first the p central hubs, then any secondary hubs opened by branching. The
other secondary hubs are still to be chosen among the labels (s, j): site j tied to central slot s.
"""

from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.instance import Floats, Instance, Ints
from cyclehub_pipeline.solvers.search.core.lanes import WIDTH, rows

OPEN = 1 << 30
"""In `closed_at`, a label that is still in play."""


class Messages(NamedTuple):
    """A linear lower bound on the cost between slots."""

    between: Floats  # [s, t]: the unit cost from slot s to slot t, or less
    sent: Floats  # [i, s, r]: r's share of the pair i < r; at r = i, the sum of i's own shares
    potential: Floats  # [s, r]: all of r's shares
    belief: Floats  # [s, r]: what else it costs to put r on slot s
    cheapest: Floats  # scratch from here on
    scratch: Floats


class Labels(NamedTuple):
    """The secondary hubs that may yet open."""

    closed_at: Ints  # [s, j]: the depth in the search that ruled the label out
    page: Ints  # [s]: where the slot's rows are in `cost`
    owner: Ints  # [s]: the hub whose rows the slot's own page holds; empty if nodes have pages
    cost: Floats  # [page, j, i]: access and secondary link for node i on the label, or less
    value: Floats  # [s, j]: what opening the label adds to the bound
    site_value: Floats  # [j]: the least of the site's values
    site_slot: Ints  # [j]: the slot that has it
    chosen: Ints  # the best sites, one for each secondary hub still to open
    picks: Floats  # [s, j]: how often the label was chosen
    scratch: Floats


class Dual(NamedTuple):
    """The known hubs, and the multipliers of "each node has one hub"."""

    hubs: Ints
    direct: Floats  # [s, i]: access for node i on slot s, or NEVER
    is_hub: Floats  # [i]: 1 for known hubs and for padding
    price: Floats  # [i]: the multiplier
    cap: Floats  # [i]: the node's cost on its best slot
    offer: Floats  # [s, i]: a label of slot s serves node i if it costs less than this
    served: Floats  # scratch


def empty_dual(x: Instance) -> Dual:
    direct, offer = rows(2, x.p, x.n)
    is_hub, price, cap, served = rows(4, x.n)
    return Dual(np.full(x.p, -1), direct, is_hub, price, cap, offer, served)


def empty_messages(x: Instance, slots: int) -> Messages:
    potential, belief, cheapest = rows(3, slots, x.n)
    between, scratch = np.zeros((slots, slots)), rows(3, slots * WIDTH)
    return Messages(between, rows(x.n, slots, x.n), potential, belief, cheapest, scratch)


def empty_labels(x: Instance, cost: Floats | None) -> Labels:
    """With `cost`, a page of rows for every node; without, each slot fills a page of its own."""
    sites = x.n if x.q else 0
    return Labels(
        closed_at=np.zeros((x.p, sites), np.int64),
        page=np.arange(x.p),
        owner=np.full(x.p, -1) if cost is None else np.empty(0, np.int64),
        cost=rows(x.p, sites, x.n) if cost is None else cost,
        value=np.zeros((x.p, sites)),
        site_value=np.zeros(sites),
        site_slot=np.zeros(sites, np.int64),
        chosen=np.zeros(x.q, np.int64),
        picks=np.zeros((x.p, sites)),
        scratch=rows(2, x.n),
    )
