"""The price of a design. Every cost that a solve reports comes from here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.problem.design import Design, design_faults
from cyclehub_pipeline.problem.errors import InputError
from cyclehub_pipeline.problem.network import Network
from cyclehub_pipeline.problem.scenario import Scenario


class LayerCosts(NamedTuple):
    """A design's cost, by the kind of link on which it falls."""

    collection: float
    secondary: float
    ring: float
    distribution: float


def price(network: Network, scenario: Scenario, design: Design) -> float:
    """The cost of `design` at the scenario's factors, whatever its number of hubs."""
    return sum(layer_costs(network, scenario, design))


def layer_costs(network: Network, scenario: Scenario, design: Design) -> LayerCosts:
    """The parts of `price`."""
    if faults := design_faults(network, design):
        raise InputError(*faults)
    ring, hub, central = design.to_indices(network)
    f, c, nodes = network.flow, network.distance, np.arange(network.n)
    position = np.zeros(network.n, dtype=np.int64)
    position[ring] = np.arange(len(ring))
    on_ring = _ring_distances(c, ring)[np.ix_(position[central], position[central])]
    between_hubs = f * (hub[:, None] != hub)  # the rest turns round at its own hub
    up = between_hubs.sum(axis=1) @ c[hub, central]
    down = between_hubs.sum(axis=0) @ c[central, hub]
    return LayerCosts(
        collection=network.collection * float(f.sum(axis=1) @ c[nodes, hub]),
        secondary=scenario.alpha_h * float(up + down),
        ring=scenario.alpha_c * float((f * on_ring).sum()),
        distribution=network.distribution * float(f.sum(axis=0) @ c[hub, nodes]),
    )


def _ring_distances(c: NDArray[np.float64], ring: NDArray[np.int64]) -> NDArray[np.float64]:
    """The cheaper way round, from each ring position to each other."""
    p = len(ring)
    distances = np.full((p, p), np.inf)
    np.fill_diagonal(distances, 0.0)
    for start in range(p):
        for direction in (1, -1):
            stops = (start + direction * np.arange(p)) % p
            travelled = np.cumsum(c[ring[stops[:-1]], ring[stops[1:]]])
            distances[start, stops[1:]] = np.minimum(distances[start, stops[1:]], travelled)
    return distances
