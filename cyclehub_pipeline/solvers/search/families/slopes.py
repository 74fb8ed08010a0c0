"""A linear lower bound on the ring's cost that holds for every ring.

No way round a ring is shorter than the shortest path. Each pair of nodes i < r has a slope: a
height for every site, such that no two heights differ by more than the path between their sites.
The pair then pays at least the height of r's central hub less that of i's. A node's toll for a
central hub is the sum of its parts in all its pairs.
"""

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.core.instance import Flags, Floats, Instance, Ints
from cyclehub_pipeline.solvers.search.core.lanes import WIDTH, get, greater, lesser, put


@entry
def lay_slopes(x: Instance, paths: Floats, slopes: Floats, toll: Floats, stop: Flags) -> None:
    """Shorten `paths`, and give each pair the slope `(paths[i] - paths[r]) / 2`.

    `slopes` may be empty, if they will not be steepened. Nothing is valid after a stop.
    """
    for k in range(x.n):
        for i in range(0 if stop[0] else x.n):
            row, via = paths[i], paths[i, k]
            for at in range(0, x.n, WIDTH):
                put(row, at, lesser(get(row, at), via + get(paths[k], at)))
    pair = 0
    for i in range(x.n):
        for r in range(0 if stop[0] else x.n):
            kept = r > i and len(slopes) > 0
            for at in range(0, x.n, WIDTH):
                slope = 0.5 * (get(paths[i], at) - get(paths[r], at))
                put(toll[i], at, get(toll[i], at) - x.traffic[i, r] * slope)
                if kept:
                    put(slopes[pair], at, slope)
            pair += kept


@kernel
def steepen(
    x: Instance, paths: Floats, slopes: Floats, toll: Floats, home: Ints, step: float
) -> None:
    """Raise each slope at r's home and lower it at i's, dragging the sites around them along."""
    pair = -1
    for i in range(x.n):
        k = home[i]
        for r in range(i + 1, x.n):
            pair += 1
            l, traffic, slope = home[r], x.traffic[i, r], slopes[pair]
            if k == l or traffic == 0:
                continue
            top = slope[l] + step
            bottom = max(slope[k], top - paths[l, k]) - step
            for at in range(0, x.n, WIDTH):
                old = get(slope, at)
                new = lesser(greater(old, top - get(paths[l], at)), bottom + get(paths[k], at))
                put(slope, at, new)
                change = traffic * (new - old)
                put(toll[r], at, get(toll[r], at) + change)
                put(toll[i], at, get(toll[i], at) - change)
