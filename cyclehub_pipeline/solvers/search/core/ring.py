"""Distances along the backbone."""

from cyclehub_pipeline.solvers.search.core.compiler import kernel
from cyclehub_pipeline.solvers.search.core.instance import Floats, Instance, Ints


@kernel
def ring_distances(legs: Floats, order: Ints, result: Floats) -> None:
    """Set `result[s, t]` to the cheaper way round, for all s and t on the ring `order`."""
    size = len(order)
    for start in range(size):
        s = order[start]
        result[s, s] = 0.0
        at, previous, length = start, s, 0.0
        for _ in range(size - 1):
            at = at + 1 if at + 1 < size else 0
            length += legs[previous, order[at]]
            previous = order[at]
            result[s, previous] = length
        at, previous, length = start, s, 0.0
        for _ in range(size - 1):
            at = at - 1 if at > 0 else size - 1
            length += legs[previous, order[at]]
            previous = order[at]
            result[s, previous] = min(result[s, previous], length)


@kernel
def direct_legs(x: Instance, hubs: Ints, legs: Floats) -> None:
    """The unit cost of a ring link between each two central hubs."""
    for s in range(x.p):
        for t in range(x.p):
            legs[s, t] = x.alpha_c * x.distance[hubs[s], hubs[t]]


@kernel
def tie_secondary(x: Instance, hubs: Ints, s: int, parent: int, between: Floats) -> None:
    """Set the unit costs to and from the secondary hub in slot s, from those of its parent."""
    up = x.alpha_h * x.distance[hubs[s], hubs[parent]]
    down = x.alpha_h * x.distance[hubs[parent], hubs[s]]
    for t in range(len(hubs)):
        between[s, t] = up + between[parent, t]
        between[t, s] = between[t, parent] + down
    between[s, s] = 0.0
