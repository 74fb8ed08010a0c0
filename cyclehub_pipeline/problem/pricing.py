"""The price of a design. Every cost that a solve reports comes from here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.problem.design import Design, structure_faults
from cyclehub_pipeline.problem.errors import InputError
from cyclehub_pipeline.problem.network import Network
from cyclehub_pipeline.problem.scenario import Scenario
from cyclehub_pipeline.problem.terms import empty_costs, resolve_terms


class Costs(NamedTuple):
    """A design's cost by kind: moving the flow, opening the hubs, and having the links."""

    transport: float
    opening: float
    links: float


class LayerCosts(NamedTuple):
    """The transport cost, by the kind of link on which it falls."""

    collection: float
    secondary: float
    ring: float
    distribution: float


def price(network: Network, scenario: Scenario, design: Design) -> float:
    """The whole cost of a design, whatever its number of hubs and whichever limits it breaks.

    Args:
        network: The flows and distances.
        scenario: The factors, and the costs of hubs and links.
        design: Any design on `network`.

    Returns:
        The sum of its transport, opening and link costs.

    Raises:
        InputError: If it is no design on this network, or the node table lacks a hub's cost.
    """
    return sum(costs(network, scenario, design))


def costs(network: Network, scenario: Scenario, design: Design) -> Costs:
    """The parts of `price`."""
    transport = sum(layer_costs(network, scenario, design))
    ring, hub, central = design.to_indices(network)
    nodes = np.arange(network.n)
    is_central, is_secondary = central == nodes, (hub == nodes) & (central != nodes)
    if problems := empty_costs(network, scenario, is_central, is_secondary):
        raise InputError(*problems)
    terms = resolve_terms(network, scenario)
    opening = terms.central_cost[is_central].sum() + terms.secondary_cost[is_secondary].sum()
    count = len(ring) if len(ring) > 2 else len(ring) - 1
    links = terms.ring_link_cost[ring, np.roll(ring, -1)][:count].sum()
    links += terms.secondary_link_cost[nodes, central][is_secondary].sum()
    return Costs(transport, float(opening), float(links))


def layer_costs(network: Network, scenario: Scenario, design: Design) -> LayerCosts:
    """The parts of the transport cost."""
    if faults := structure_faults(network, design):
        raise InputError(*faults)
    ring, hub, central = design.to_indices(network)
    f, c, nodes, unit = network.flow, network.distance, np.arange(network.n), scenario.unit_cost
    between_hubs = f * (hub[:, None] != hub)  # the rest turns round at its own hub
    up = between_hubs.sum(axis=1) @ c[hub, central]
    down = between_hubs.sum(axis=0) @ c[central, hub]
    return LayerCosts(
        collection=unit * network.collection * float(f.sum(axis=1) @ c[nodes, hub]),
        secondary=unit * scenario.alpha_h * float(up + down),
        ring=unit * scenario.alpha_c * float((f * _on_ring(c, ring, central)).sum()),
        distribution=unit * network.distribution * float(f.sum(axis=0) @ c[hub, nodes]),
    )


def route_lengths(network: Network, design: Design) -> NDArray[np.float64]:
    """[i, r]: the length of the route from node i to node r, without any factor."""
    collection, secondary, ring, distribution = route_legs(network, design)
    return collection + secondary + ring + distribution


def route_legs(network: Network, design: Design) -> tuple[NDArray[np.float64], ...]:
    """For each of `LayerCosts`, the length of that part of the route, to broadcast as [i, r]."""
    ring, hub, central = design.to_indices(network)
    c, nodes = network.distance, np.arange(network.n)
    secondary = (c[hub, central][:, None] + c[central, hub]) * (hub[:, None] != hub)
    return c[nodes, hub][:, None], secondary, _on_ring(c, ring, central), c[hub, nodes]


def _on_ring(
    c: NDArray[np.float64], ring: NDArray[np.int64], central: NDArray[np.int64]
) -> NDArray[np.float64]:
    """[i, r]: the cheaper way round, from node i's central hub to node r's."""
    p = len(ring)
    distances = np.full((p, p), np.inf)
    np.fill_diagonal(distances, 0.0)
    for start in range(p):
        for direction in (1, -1):
            stops = (start + direction * np.arange(p)) % p
            travelled = np.cumsum(c[ring[stops[:-1]], ring[stops[1:]]])
            distances[start, stops[1:]] = np.minimum(distances[start, stops[1:]], travelled)
    position = np.zeros(len(c), dtype=np.int64)
    position[ring] = np.arange(p)
    return distances[np.ix_(position[central], position[central])]
