"""A walk through sets of central hubs and their rings, which stops at each ring it cannot rule out.

The rings of a set form a tree: three hubs have one order, and each further hub goes into one of the
gaps. A node at depth k has k hubs placed.
"""

from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.core.cuts import first_row
from cyclehub_pipeline.solvers.search.core.instance import (
    NEVER,
    SECONDARY,
    Flags,
    Floats,
    Instance,
    Ints,
)
from cyclehub_pipeline.solvers.search.core.lanes import WIDTH, get, put
from cyclehub_pipeline.solvers.search.core.ring import direct_legs, ring_distances
from cyclehub_pipeline.solvers.search.rings.ascent import ascend
from cyclehub_pipeline.solvers.search.rings.dual import OPEN, Dual, Labels, Messages

DEPTH, FIXED, NODES = range(3)

_RING_PATIENCE, _SET_PATIENCE = 30, 1


class Walk(NamedTuple):
    sites: Ints  # the hubs that every set has, then the candidates
    score: Floats  # a set whose scores add up to `room` or more is ruled out
    picks: Ints  # the current set, as rising places in `sites`
    gaps: Ints  # [k]: where slot k went into the ring of the slots before it
    order: Ints  # the slots placed so far, round the ring
    legs: Floats  # [s, t]: a ring link
    shortest: Floats  # [s, t]: the shortest path through the set
    state: Ints  # by DEPTH (0 at the start), FIXED (hubs that every set has) and NODES


def start_walk(x: Instance, fixed: int, sites: Ints, score: Floats) -> Walk:
    picks, gaps, order = np.full((3, x.p), -1)
    legs, shortest = np.zeros((2, x.p, x.p))
    return Walk(sites, score, picks, gaps, order, legs, shortest, np.array([0, fixed, 0]))


@kernel
def _next_set(walk: Walk, room: float) -> bool:
    """Go on to the next set that the scores do not rule out, if there is one."""
    picks, p = walk.picks, len(walk.picks)
    spare = len(walk.sites) - p
    while True:
        k = 0
        if picks[0] >= 0:
            k = p - 1
            while k >= walk.state[FIXED] and picks[k] == k + spare:
                k -= 1
            if k < walk.state[FIXED]:
                return False
        picks[k] += 1
        for later in range(k + 1, p):
            picks[later] = picks[later - 1] + 1
        score = 0.0
        for pick in picks:
            score += walk.score[pick]
        if score < room:
            return True


@kernel
def _seat_hubs(x: Instance, walk: Walk, d: Dual, labels: Labels, stop: Flags) -> None:
    """Put the set into the slots. What was learnt on the last set stays as a start."""
    for i in range(len(d.is_hub)):
        d.is_hub[i] = i >= x.n
    for s in range(x.p):
        l = walk.sites[walk.picks[s]]
        if not len(labels.owner):
            labels.page[s] = l
        elif labels.owner[s] != l:
            labels.owner[s] = l
            for j in range(labels.cost.shape[1]):
                if not stop[0]:
                    first_row(x, j, l, labels.cost[s, j], labels.scratch)
        d.hubs[s], d.is_hub[l] = l, 1.0
    for s in range(x.p):
        for at in range(0, x.n, WIDTH):
            put(d.direct[s], at, get(x.access[d.hubs[s]], at))
        for t in range(x.p):
            if t != s:
                d.direct[s, d.hubs[t]] = NEVER
        for j in range(labels.cost.shape[1]):
            labels.closed_at[s, j] = OPEN if x.may[SECONDARY, j] and not d.is_hub[j] else 0


@kernel
def _measure_set(x: Instance, walk: Walk, hubs: Ints) -> None:
    direct_legs(x, hubs, walk.legs)
    paths = walk.shortest
    direct_legs(x, hubs, paths)
    for k in range(x.p):
        for s in range(x.p):
            for t in range(x.p):
                paths[s, t] = min(paths[s, t], paths[s, k] + paths[k, t])


@kernel
def _measure_ring(x: Instance, walk: Walk, depth: int, between: Floats) -> None:
    """Unit costs that no ring below this node undercuts; at depth p, those of the ring."""
    for k in range(depth):
        gap = k if k < 3 else walk.gaps[k]
        for at in range(k, gap, -1):
            walk.order[at] = walk.order[at - 1]
        walk.order[gap] = k
    for s in range(x.p):
        for t in range(x.p):
            between[s, t] = walk.shortest[s, t]
    ring_distances(walk.legs if depth == x.p else walk.shortest, walk.order[:depth], between)


@kernel
def _close_dominated(x: Instance, hubs: Ints, between: Floats, labels: Labels) -> None:
    """Close a label if tying its site to another hub of this ring makes no route dearer."""
    c = x.distance
    for j in range(labels.closed_at.shape[1]):
        for s in range(x.p):
            for t in range(x.p):
                if s != t and labels.closed_at[s, j] == OPEN == labels.closed_at[t, j]:
                    up = x.alpha_h * (c[j, hubs[s]] - c[j, hubs[t]])
                    down = x.alpha_h * (c[hubs[s], j] - c[hubs[t], j])
                    if up >= between[t, s] and down >= between[s, t]:
                        labels.closed_at[s, j] = x.p


@kernel
def _skip(x: Instance, walk: Walk, labels: Labels, depth: int) -> int:
    """Go on to the next ring node outside this one's subtree. Return its depth, or 0 if none."""
    # Where ring links are free, one order is as good as any other.
    while depth > 3 and (walk.gaps[depth - 1] == depth - 1 or x.alpha_c == 0):
        depth -= 1
    if depth <= 3:
        return 0
    walk.gaps[depth - 1] += 1
    for s in range(x.p):
        for j in range(labels.closed_at.shape[1]):
            if labels.closed_at[s, j] >= depth:
                labels.closed_at[s, j] = OPEN
    return depth


@entry
def next_ring(
    x: Instance,
    walk: Walk,
    d: Dual,
    m: Messages,
    labels: Labels,
    room: float,
    cutoff: float,
    stop: Flags,
) -> bool:
    """Walk on to a ring whose bound stays below `cutoff`, and leave its bound in place."""
    depth = _skip(x, walk, labels, walk.state[DEPTH])
    while not stop[0]:
        if depth == 0:
            if not _next_set(walk, room):
                break
            _seat_hubs(x, walk, d, labels, stop)
            _measure_set(x, walk, d.hubs)
            depth = min(x.p, 3)
        _measure_ring(x, walk, depth, m.between)
        walk.state[NODES] += 1
        if depth == x.p:
            _close_dominated(x, d.hubs, m.between, labels)
        patience = _RING_PATIENCE if depth == x.p else _SET_PATIENCE
        if ascend(x, d, m, labels, cutoff, depth, patience, stop) >= cutoff:
            depth = _skip(x, walk, labels, depth)
        elif depth < x.p:
            walk.gaps[depth] = 1
            depth += 1
        else:
            walk.state[DEPTH] = depth
            return not stop[0]
    return False
