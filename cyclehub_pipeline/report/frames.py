"""One design's tables without a warehouse. tests/marts/test_frames.py holds them equal to dbt's."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cyclehub_pipeline.problem import Design, Network, Scenario, resolve_terms
from cyclehub_pipeline.problem.keys import scenario_key
from cyclehub_pipeline.problem.limits import hub_loads
from cyclehub_pipeline.problem.pricing import route_legs
from cyclehub_pipeline.report.loads import trunk_loads


def frame(name: str, network: Network, scenario: Scenario, design: Design | None) -> pl.DataFrame:
    """The table of that name, with the key that a study's network called `network` would give."""
    if design is None:  # the columns of the smallest design
        dot = Network(["a"], [[0]], [[0]])
        return frame(name, dot, Scenario(1), Design(("a",), {}, {"a": "a"})).clear()
    table: pl.DataFrame = getattr(_Tables(network, scenario, design), name)()
    return table.select(pl.lit(scenario_key("network", scenario)).alias("scenario"), pl.all())


class _Tables:
    def __init__(self, network: Network, scenario: Scenario, design: Design) -> None:
        self.network, self.scenario, self.design = network, scenario, design
        _, self.hub, self.central = design.to_indices(network)
        self.nodes = np.arange(network.n)
        self.ids = pl.Series(network.nodes)
        self.sent, self.received = network.flow.sum(axis=1), network.flow.sum(axis=0)
        self.terms = resolve_terms(network, scenario)
        self.factors = {
            "collection": network.collection,
            "secondary": scenario.alpha_h,
            "ring": scenario.alpha_c,
            "distribution": network.distribution,
        }

    def assignments(self) -> pl.DataFrame:
        places = {hub: place for place, hub in enumerate(self.design.ring, 1)}
        return pl.DataFrame(
            {
                "node": self.ids,
                "hub": self.ids[self.hub],
                "central_hub": self.ids[self.central],
                "ring_position": pl.Series([places.get(i) for i in self.ids], dtype=pl.Int32),
                "node_name": [str(name) for name in self.network.names],
                "sent": self.sent,
                "received": self.received,
                "distance_to_hub": self.network.distance[self.nodes, self.hub],
            }
        )

    def hubs(self) -> pl.DataFrame:
        loads = hub_loads(self.network, self.scenario, self.design)
        at = np.array([self.network.index[load.hub] for load in loads])
        own = self.assignments()[at]
        between = self.links().filter(pl.col("level").is_in(["secondary", "ring"]))
        arriving = dict(between.group_by("destination").agg(pl.sum("flow")).iter_rows())
        sent = np.bincount(self.hub, self.sent)[at]
        opening = np.where(
            self.central == self.nodes, self.terms.central_cost, self.terms.secondary_cost
        )
        capacity = pl.col("capacity")
        return (
            pl.DataFrame(
                {
                    "hub": own["hub"],
                    "level": [load.level for load in loads],
                    "ring_position": own["ring_position"],
                    "central_hub": own["central_hub"],
                    "throughput": sent + [arriving.get(load.hub, 0.0) for load in loads],
                    "hub_name": own["node_name"],
                    "nodes": np.bincount(self.hub)[at],
                    "sent": sent,
                    "received": np.bincount(self.hub, self.received)[at],
                    "opening_cost": opening[at],
                    "load": [load.load for load in loads],
                    "capacity": pl.Series([load.capacity for load in loads], dtype=pl.Float64),
                }
            )
            .with_columns(
                utilisation_pct=pl.when(capacity > 0).then(100 * pl.col("load") / capacity)
            )
            .sort("ring_position", "hub", nulls_last=True)
        )

    def links(self) -> pl.DataFrame:
        spokes = self.nodes[self.hub != self.nodes]
        parts = [
            ("collection", spokes, self.hub[spokes], self.sent[spokes]),
            ("distribution", self.hub[spokes], spokes, self.received[spokes]),
        ]
        trunks = np.array(trunk_loads(self.network, self.design)).reshape(-1, 4)
        origins, destinations = trunks[:, :2].astype(int).T
        on_ring = self.central[origins] != self.central[destinations]
        for level, rows in (("ring", on_ring), ("secondary", ~on_ring)):
            parts.append((level, origins[rows], destinations[rows], trunks[rows, 2]))
        table = pl.concat(self._links(*part) for part in parts)
        return table.sort("level", "origin", "destination")

    def routes(self) -> pl.DataFrame:
        flow = self.network.flow
        pairs = origins, destinations = np.nonzero(flow)
        legs = [
            np.broadcast_to(leg, flow.shape)[pairs] for leg in route_legs(self.network, self.design)
        ]
        rate = sum(factor * leg for factor, leg in zip(self.factors.values(), legs, strict=True))
        return pl.DataFrame(
            {
                "origin": self.ids[origins],
                "destination": self.ids[destinations],
                "flow": flow[pairs],
                "distance": sum(legs),
                "cost": self.scenario.unit_cost * flow[pairs] * rate,
                "origin_hub": self.ids[self.hub[origins]],
                "destination_hub": self.ids[self.hub[destinations]],
                "direct_distance": self.network.distance[pairs],
            }
        )

    def _links(
        self, level: str, origins: NDArray[Any], destinations: NDArray[Any], flow: NDArray[Any]
    ) -> pl.DataFrame:
        distance = self.network.distance[origins, destinations]
        table = (
            self.network.distance if self.network.link_costs is None else self.network.link_costs
        )
        rates = {
            "ring": self.scenario.ring_link_cost,
            "secondary": self.scenario.secondary_link_cost,
        }
        return pl.DataFrame(
            {
                "origin": self.ids[origins],
                "destination": self.ids[destinations],
                "level": pl.Series([level] * len(flow), dtype=pl.String),
                "distance": distance,
                "flow": flow,
                "cost": self.scenario.unit_cost * self.factors[level] * flow * distance,
                # A link is paid for once, so each direction has half.
                "link_cost": rates.get(level, 0.0) * table[origins, destinations] / 2,
            }
        )
