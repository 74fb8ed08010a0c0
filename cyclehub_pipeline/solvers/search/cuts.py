"""A linear lower bound on the cost of a secondary link.

The link carries the traffic that leaves its hub's cluster: a cut. Give each pair's traffic to one
of its nodes with a plus and to the other with a minus; the sum over any cluster is then at most its
cut. Ranking the nodes gives such a `cut` row, and so does any mean of rows.
"""

from cyclehub_pipeline.solvers.search.compiler import kernel
from cyclehub_pipeline.solvers.search.instance import Floats, Instance
from cyclehub_pipeline.solvers.search.lanes import WIDTH, get, if_less, put, spread, total


@kernel
def link_rate(x: Instance, j: int, l: int) -> float:
    """The cost for each unit of the cut: the mean of the two directions."""
    return 0.5 * x.alpha_h * (x.distance[j, l] + x.distance[l, j])


@kernel
def label_costs(x: Instance, j: int, l: int, cut: Floats, cost: Floats) -> None:
    """Each node's access to j, and its part in the link between j and l."""
    rate = link_rate(x, j, l)
    tilt = 0.5 * x.alpha_h * (x.distance[j, l] - x.distance[l, j])
    for at in range(0, x.n, WIDTH):
        put(cost, at, get(x.access[j], at) + rate * get(cut, at) + tilt * get(x.surplus, at))


@kernel
def ranked_cut(x: Instance, key: Floats, cut: Floats) -> None:
    """The row that is exact for every cluster of the nodes with the lowest keys."""
    for at in range(0, x.n, WIDTH):
        mine, plus, minus = get(key, at), spread(0.0), spread(0.0)
        for r in range(x.n):
            traffic = get(x.traffic[r], at)
            plus += if_less(mine, key[r], traffic, 0.0)
            minus += if_less(key[r], mine, traffic, 0.0)
        put(cut, at, plus - minus)


@kernel
def tighten_cut(x: Instance, rate: float, key: Floats, vertex: Floats, cut: Floats) -> None:
    """One Frank–Wolfe step toward the best row; `key` is reduced cost over weight."""
    slope, curve = spread(0.0), spread(0.0)
    for at in range(0, x.n, WIDTH):
        change = get(vertex, at) - get(cut, at)
        slope += change * get(key, at)
        curve += change * change * get(x.lightness, at)
    descent, bend = -total(slope), rate * total(curve)
    if descent > 0:
        step = descent / bend if descent < bend else 1.0
        for at in range(0, x.n, WIDTH):
            put(cut, at, get(cut, at) + step * (get(vertex, at) - get(cut, at)))
