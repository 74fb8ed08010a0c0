"""`path`, with four indices: each pair of nodes is one commodity."""

from itertools import combinations

import numpy as np

from cyclehub_pipeline.solvers.milp.core import Milp

Pairs = list[tuple[int, int]]


def add(m: Milp) -> None:
    f, c = m.network.flow, m.network.distance
    pairs = [(i, r) for i, r in combinations(m.nodes, 2) if f[i, r] + f[r, i] > 0]
    both_ways = not np.array_equal(c, c.T)
    if both_ways:  # the return flow may go the other way round, and is priced apart
        pairs += [(r, i) for i, r in pairs]
    ring_paths(m, pairs, f if both_ways else f + f.T)
    secondary_paths(m, pairs, both_ways)


def ring_paths(m: Milp, pairs: Pairs, flow: np.ndarray) -> None:
    """x[i, r, k, l]: the pair uses the ring arc from k to l."""
    pairs = [pair for pair in pairs if flow[pair] > 0]
    x = m.variables("x", [(*pair, *arc) for pair in pairs for arc in m.arcs])
    for i, r in pairs:
        for l in m.centrals:
            m.row([*m.outflow(x, l, i, r), *m.under(i, l, -1), *m.under(r, l)], 0, 0)
        m.only_on_links(x, i, r)
    c = m.scenario.alpha_c * m.network.distance
    m.costs += [(c[k, l] * flow[i, r], v) for (i, r, k, l), v in x.items()]


def secondary_paths(m: Milp, pairs: Pairs, both_ways: bool) -> None:
    """h[i, r, j, l]: the pair uses the link between j and l; with `both_ways`, at i's end."""
    f, c = m.network.flow, m.scenario.alpha_h * m.network.distance
    h = m.variables("h", [(*pair, *tie) for pair in pairs for tie in m.ties])
    for (i, r, j, l), v in h.items():
        for sign in (1,) if both_ways else (1, -1):
            m.row([(1, v), *m.on(i, j, l, -sign), *m.on(r, j, l, sign)], least=0)
        m.costs.append((f[i, r] * c[j, l] + f[r, i] * c[l, j], v))
