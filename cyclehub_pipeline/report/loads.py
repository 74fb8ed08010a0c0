"""The flow on the links between a design's hubs, without a warehouse."""

from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.problem import Design, Network


class Trunk(NamedTuple):
    """A ring or secondary link in one direction, between nodes given by their positions."""

    origin: int
    destination: int
    flow: float
    distance: float


def trunk_loads(network: Network, design: Design) -> list[Trunk]:
    """Both directions of each link, as in the table `links`.

    Flow takes the shorter way round the ring; on a tie the way with fewer links, then the ring's
    order.
    """
    ring, hub, central = design.to_indices(network)
    c, p = network.distance, len(ring)
    loads: dict[tuple[int, int], float] = {}
    for j in map(network.index.__getitem__, design.secondary):
        own, l = hub == j, int(central[j])
        loads[j, l] = network.flow[own][:, ~own].sum()
        loads[l, j] = network.flow[~own][:, own].sum()

    under = (central == ring[:, None]).astype(float)
    between = under @ network.flow @ under.T
    steps = np.arange(1, p)
    for start in range(p):
        onward, back = ((start + way * np.arange(p)) % p for way in (1, -1))
        far, far_back = (np.cumsum(c[ring[it[:-1]], ring[it[1:]]]) for it in (onward, back))
        far_back = far_back[::-1]  # to the same hubs as `far`
        goes_on = (far < far_back) | ((far == far_back) & (steps <= p - steps))
        for stops, taken in ((onward, goes_on), (back, ~goes_on[::-1])):
            beyond = np.cumsum((between[start, stops[1:]] * taken)[::-1])[::-1]
            for a, b, flow in zip(ring[stops[:-1]], ring[stops[1:]], beyond, strict=True):
                loads[int(a), int(b)] = loads.get((a, b), 0.0) + flow
    return [Trunk(a, b, float(flow), float(c[a, b])) for (a, b), flow in sorted(loads.items())]
