"""What both formulations share: the hubs, the assignment and the ring.

z[i, j, l] says that node i uses hub j, whose central hub is l; y[k, l] is a ring link.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from cyclehub_pipeline.problem import Design, Network, Scenario, resolve_sites
from cyclehub_pipeline.solvers.method import MethodError

Terms = Iterable[tuple[float, Any]]  # (coefficient, variable)
TYPICAL_OBJECTIVE = 1e5  # far above solvers' absolute tolerances, and far below their limits


class Milp:
    """A Pyomo model under construction. One unit of its objective costs the user `scale`."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.network, self.scenario = network, scenario
        self.sites = sites = resolve_sites(network, scenario)
        self.nodes = range(network.n)
        self.centrals = [l for l in self.nodes if sites.may_be_central[l]]
        self.ties = [
            (j, l)
            for j in self.nodes
            for l in self.centrals
            if scenario.q_range[0] and sites.may_be_secondary[j] and j != l
        ]
        self.links = list(combinations(self.centrals, 2))
        self.arcs = list(permutations(self.centrals, 2))
        self.scale = _typical_cost(network) / TYPICAL_OBJECTIVE
        self.model = model = pyo.ConcreteModel()
        model.rows = pyo.ConstraintList()
        self.nonzeros = 0
        self.costs: list[tuple[float, Any]] = []
        hubs = [(l, l) for l in self.centrals] + self.ties
        # Leaving out z[l, j, l] for j != l is the published row that sets it to 0.
        self.z = self.variables(
            "z", [(i, j, l) for i in self.nodes for j, l in hubs if i != l or j == l], pyo.Binary
        )
        self.y = self.variables("y", self.links, pyo.Binary)
        self._under = defaultdict(list)
        for (i, _, l), z in self.z.items():
            self._under[i, l].append(z)

    def variables(self, name: str, index: list[Any], domain: Any = None) -> dict[Any, Any]:
        component = pyo.Var(index, domain=domain or pyo.NonNegativeReals)
        self.model.add_component(name, component)
        return dict(component.items())

    def row(self, terms: Terms, least: float | None = None, most: float | None = None) -> None:
        # A row without terms is met anyway, since the scenario is known to have a design.
        if kept := [(float(a), x) for a, x in terms if a]:
            self.nonzeros += len(kept)
            body = _linear(kept)
            self.model.rows.add(body == least if least == most else (least, body, most))

    def under(self, i: int, l: int, weight: float = 1) -> Terms:
        """`weight` times: node i reaches the ring at l."""
        return [(weight, z) for z in self._under[i, l]]

    def on(self, i: int, j: int, l: int, weight: float = 1) -> Terms:
        """`weight` times z[i, j, l]."""
        return [(weight, self.z[i, j, l])] if (i, j, l) in self.z else []

    def outflow(self, on_arc: dict[Any, Any], k: int, *commodity: int) -> Iterator[Any]:
        """What leaves k on the ring, less what arrives."""
        for l in self.centrals:
            if l != k:
                yield 1, on_arc[*commodity, k, l]
                yield -1, on_arc[*commodity, l, k]

    def only_on_links(self, on_arc: dict[Any, Any], *commodity: int, most: float = 1) -> None:
        for (k, l), y in self.y.items():
            both_ways = [(1, on_arc[*commodity, k, l]), (1, on_arc[*commodity, l, k])]
            self.row([*both_ways, (-most, y)], most=0)

    def close(self) -> None:
        """Sets the objective, once every cost is in."""
        terms = [(float(cost / self.scale), x) for cost, x in self.costs]
        self.model.cost = pyo.Objective(expr=_linear(terms))

    def set_integral(self, integral: bool) -> None:
        """Makes the model the MILP or its relaxation, and forgets any solution."""
        for x in self.model.component_data_objects(pyo.Var):
            x.value = None
        for x in (*self.z.values(), *self.y.values()):
            x.domain = pyo.Binary if integral else pyo.UnitInterval

    def start_from(self, design: Design) -> None:
        ring, hub, central = design.to_indices(self.network)
        links = {frozenset(pair) for pair in zip(ring, np.roll(ring, 1), strict=True)}
        for (i, j, l), z in self.z.items():
            z.value = int(hub[i] == j and central[i] == l)
        for link, y in self.y.items():
            y.value = int(frozenset(link) in links)

    def design(self) -> Design:
        """The design in the variables' values."""
        chosen = {i: (j, l) for (i, j, l), z in self.z.items() if (z.value or 0) > 0.5}
        links = {frozenset(link) for link, y in self.y.items() if (y.value or 0) > 0.5}
        left = [l for l in self.centrals if chosen.get(l) == (l, l)]
        if len(chosen) < self.network.n or not left:
            raise MethodError("The back end's answer is not in whole numbers; use a MILP solver.")
        ring = [left.pop()]
        while onward := [l for l in left if {ring[-1], l} in links]:
            ring.append(onward[0])
            left.remove(onward[0])
        hub, central = zip(*(chosen[i] for i in self.nodes), strict=True)
        return Design.from_indices(self.network, ring, hub, central)


def shared_part(network: Network, scenario: Scenario) -> Milp:
    m = Milp(network, scenario)
    for family in (one_hub_each, only_open_hubs, hub_counts, forced_sites, ring_links, access_cost):
        family(m)
    if scenario.p_range[0] >= 6:
        one_ring(m)
    return m


def one_hub_each(m: Milp) -> None:
    for i in m.nodes:
        m.row((term for l in m.centrals for term in m.under(i, l)), 1, 1)


def only_open_hubs(m: Milp) -> None:
    for (i, j, l), z in m.z.items():
        if i != j:
            m.row([(1, z), (-1, m.z[j, j, l])], most=0)
    for i in m.nodes:
        for l in m.centrals:
            if i != l:
                m.row([*m.under(i, l), (-1, m.z[l, l, l])], most=0)


def hub_counts(m: Milp) -> None:
    m.row(((1, m.z[l, l, l]) for l in m.centrals), m.scenario.p_range[0], m.scenario.p_range[0])
    m.row(((1, m.z[j, j, l]) for j, l in m.ties), m.scenario.q_range[0], m.scenario.q_range[0])


def forced_sites(m: Milp) -> None:
    for j in m.nodes:
        if m.sites.must_be_central[j]:
            m.row(m.on(j, j, j), 1, 1)
        if m.sites.must_be_secondary[j]:
            m.row(((1, m.z[j, j, l]) for l in m.centrals), 1, 1)


def ring_links(m: Milp) -> None:
    """Two links at each central hub; one when p = 2, and none when p = 1."""
    degree = min(2, m.scenario.p_range[0] - 1)
    for link, y in m.y.items():
        for k in link:
            m.row([(1, y), (-1, m.z[k, k, k])], most=0)
    count = m.scenario.p_range[0] * degree // 2
    m.row(((1, y) for y in m.y.values()), count, count)
    for k in m.centrals:
        m.row([*((1, y) for link, y in m.y.items() if k in link), (-degree, m.z[k, k, k])], 0, 0)


def one_ring(m: Milp) -> None:
    """Degrees alone allow two rings. So the first central hub sends a token to each other one."""
    p, token, first = (
        m.scenario.p_range[0],
        m.variables("token", m.arcs),
        m.variables("first", m.centrals),
    )
    m.row(((1, x) for x in first.values()), 1, 1)
    for k in m.centrals:
        earlier = [(1, m.z[l, l, l]) for l in m.centrals if l < k]
        m.row([(1, first[k]), (-1, m.z[k, k, k]), *earlier], least=0)
        m.row([*m.outflow(token, k), (1, m.z[k, k, k]), (-p, first[k])], 0, 0)
    m.only_on_links(token, most=p - 1)


def access_cost(m: Milp) -> None:
    network, c = m.network, m.network.distance
    sent = network.collection * network.flow.sum(axis=1)
    received = network.distribution * network.flow.sum(axis=0)
    m.costs += [(sent[i] * c[i, j] + received[i] * c[j, i], z) for (i, j, _), z in m.z.items()]


def _linear(terms: list[tuple[float, Any]]) -> Any:
    coefficients, variables = map(list, zip(*terms, strict=True))
    return LinearExpression(constant=0, linear_coefs=coefficients, linear_vars=variables)


def _typical_cost(network: Network) -> float:
    """All flow over a short distance. A huge one, meant to forbid a link, must not count."""
    distances = network.distance[network.distance > 0]
    typical = float(network.flow.sum() * np.quantile(distances, 0.1)) if distances.size else 0
    return typical if 0 < typical < math.inf else 1.0
