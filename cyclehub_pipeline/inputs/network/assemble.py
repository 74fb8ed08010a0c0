"""Reading a network's tables and putting them on one list of nodes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TypeVar

import polars as pl

from cyclehub_pipeline.inputs.cells.grid import Grid, TableLocation
from cyclehub_pipeline.inputs.cells.pairs import Pairs, numbered
from cyclehub_pipeline.inputs.formats.classic import Classic
from cyclehub_pipeline.inputs.formats.files import Files
from cyclehub_pipeline.inputs.formats.tables import open_table
from cyclehub_pipeline.inputs.layouts.detect import read_pairs
from cyclehub_pipeline.inputs.layouts.nodes import DEGREES, FLAGS, NodeTable, find_nodes
from cyclehub_pipeline.inputs.limits import check_nodes
from cyclehub_pipeline.inputs.network import gaps
from cyclehub_pipeline.inputs.network.matching import match, misspellings, nodes_of
from cyclehub_pipeline.inputs.network.schemas import failures
from cyclehub_pipeline.inputs.study.sources import GREAT_CIRCLE, NetworkSource, Table
from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.problem.names import Matcher, fold
from cyclehub_pipeline.problem.wording import listed

T = TypeVar("T")


@dataclass(frozen=True)
class RawNetwork:
    """The tables as they were understood, not yet validated.

    `flows` and `distances` have origin and destination (an Enum of the nodes), value, the text
    of a cell that is no number, and the cell's row and column. `problems` are the faults met on
    the way that did not stop the reading.
    """

    flows: pl.DataFrame
    distances: pl.DataFrame
    nodes: pl.DataFrame
    places: Mapping[str, TableLocation]
    collection: float = 1.0
    distribution: float = 1.0
    notices: list[str] = field(default_factory=list)
    descriptions: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class Assembly:
    """One attempt at reading a network. It goes on past a fault, to find the others."""

    def __init__(self, source: NetworkSource, files: Files) -> None:
        self.source, self.files = source, files
        self.fatal: list[str] = []
        self.pairs: dict[str, Pairs] = {}
        self.listing: NodeTable | None = None
        self.factors = {"collection": source.collection, "distribution": source.distribution}
        self._classics: dict[object, Classic] = {}

    def run(self) -> RawNetwork:
        self.listing = self._attempt(self._node_table)
        for role in ("flows",) if self.source.great_circle else ("distances", "flows"):
            if pairs := self._attempt(lambda role=role: self._pairs(role)):  # type: ignore[misc]
                self.pairs[role] = pairs
        raw = None if self.fatal else self._attempt(self._combine)
        if raw is None:
            for role, pairs in self.pairs.items():
                self.fatal += [*pairs.problems, *_value_failures(role, pairs)]
            raise InputError(*dict.fromkeys(self.fatal))
        return raw

    def _attempt(self, step: Callable[[], T]) -> T | None:
        try:
            return step()
        except InputError as error:
            self.fatal += error.problems
            return None

    def _table(self, role: str) -> Table:
        table: Table = getattr(self.source, role) or self.source.file or Table()
        return table

    def _node_table(self) -> NodeTable | None:
        if not (table := self._table("nodes")).file:
            return None
        grid = open_table(table, "nodes", self.files, alone=self.source.nodes is not None)
        if isinstance(grid, Classic):
            raise InputError(f"{grid.flows.place}: this file has no node table; remove `nodes`.")
        return find_nodes(grid, table) if grid else None

    def _pairs(self, role: str) -> Pairs:
        table = self._table(role)
        found = self._classics.get(table) or open_table(table, role, self.files)
        if isinstance(found, Classic):
            self._classics[table] = found
            for name, value in self.factors.items():
                if value is None and (table == self.source.file or role == "distances"):
                    self.factors[name] = getattr(found, name)
            pairs: Pairs = getattr(found, role)
            return pairs
        assert isinstance(found, Grid)
        known, size = self.listing.known() if self.listing else (set(), None)
        if distances := self.pairs.get("distances"):
            size = len(set(map(fold, distances.labels)))
            known |= set(map(fold, distances.labels)) if distances.labelled else set()
        return read_pairs(found, table, role, known, size)

    def _combine(self) -> RawNetwork:
        source, flows = self.source, self.pairs["flows"]
        self._check_distinct()
        nodes, matcher, home = self._nodes()
        names = list(matcher.nodes)
        places = {"nodes": home, "distances": TableLocation(GREAT_CIRCLE)}
        problems, descriptions, tables = [], [], {}
        for role, complete in (
            ("flows", gaps.complete_flows),
            ("distances", gaps.complete_distances),
        ):
            if pairs := self.pairs.get(role):
                rows = match(pairs, matcher, home.name)
                tables[role] = complete(rows, pairs, names, self._table(role).symmetric)
                places[role] = pairs.place
                descriptions.append(f"{role}: {pairs.place}: {pairs.description}")
                problems += pairs.problems
        notices = [notice for pairs in self.pairs.values() for notice in pairs.notices]
        if self.listing:
            descriptions.append(f"nodes: {home}: {self.listing.describe()}")
            notices += self.listing.grid.notices
            problems += self.listing.problems
        if source.first and source.first > len(names):
            problems.append(f"{home}: `first` is {source.first}, but there are {len(names)} nodes.")
        elif source.first:
            nodes, names = nodes.head(source.first), names[: source.first]
        if source.great_circle:
            tables["distances"] = self._great_circles(nodes, home)
            descriptions.insert(1, "distances: great circles between the nodes, in km")
        tables = {role: _named(rows, names) for role, rows in tables.items()}
        if not problems and not (tables["flows"]["value"] != 0).any():
            notices.append(f"{flows.place}: every flow is 0, so every design costs nothing.")
        factors = {name: value for name, value in self.factors.items() if value is not None}
        if any(value != 1 for value in factors.values()):
            descriptions.append(", ".join(f"{name} factor {x:g}" for name, x in factors.items()))
        return RawNetwork(
            tables["flows"],
            tables["distances"],
            nodes,
            places,
            **factors,
            notices=list(dict.fromkeys(notices)),
            descriptions=descriptions,
            problems=problems,
        )

    def _check_distinct(self) -> None:
        flows, distances = self.pairs["flows"], self.pairs.get("distances")
        if self._classics or not distances or flows.place != distances.place:
            return
        cells = ["row", "column"]
        same_file = self._table("flows").file == self._table("distances").file
        if same_file and flows.rows[cells].equals(distances.rows[cells]):
            raise InputError(
                f"{flows.place}: it holds one table, and a network needs two. "
                "Give `flows` and `distances` each its own file, sheet or column."
            )

    def _nodes(self) -> tuple[pl.DataFrame, Matcher, TableLocation]:
        """The nodes in order, and the table that settles them."""
        flows, distances = self.pairs["flows"], self.pairs.get("distances")
        if listing := self.listing:
            lead = distances if distances and distances.labelled else flows
            listing.settle(set(map(fold, lead.labels)) if lead.labelled else set())
            nodes = listing.frame()
            if nodes["node"].null_count() or nodes["node"].is_duplicated().any():
                raise InputError(*listing.problems, *failures("nodes", nodes, listing.place))
            matcher = Matcher(nodes["node"].to_list(), map(listing.names, listing.keys[1:]))
            self._check_order(matcher, listing.place)
            self._check_numbering(listing)
            return nodes, matcher, listing.place
        if distances is None:
            raise InputError(
                f"`distances: {GREAT_CIRCLE}` needs a table of latitudes and longitudes; "
                "give it as `nodes`."
            )
        names, home = nodes_of(distances), distances.place
        distances.problems += misspellings(distances)
        if not distances.labelled and flows.labelled and flows.axes:
            names, home = nodes_of(flows), flows.place
            if self.source.demand != "base" and names != numbered(len(names)):
                raise InputError(
                    f"{distances.place}: without labels, its order could differ from that of "
                    f"{flows.place}. Add labels, or list the nodes in its order as `nodes`."
                )
        elif not flows.labelled and not distances.axes:
            if set(names) != set(numbered(len(names))):
                raise InputError(
                    f"{flows.place}: it has no labels, and {distances.place} gives the nodes no "
                    "order. Add labels, or list the nodes in its order as `nodes`."
                )
            names = numbered(len(names))
        check_nodes(home.name, len(names))
        self._check_order(Matcher(names), home)
        nodes = pl.DataFrame({"node": names, "name": names}).with_columns(
            *(pl.lit(None, pl.Float64).alias(name) for name in DEGREES),
            *(pl.lit(True).alias(name) for name in FLAGS),
            row=pl.lit(None, pl.Int32),
        )
        return nodes, Matcher(names), home

    def _check_order(self, matcher: Matcher, home: TableLocation) -> None:
        """A matrix without labels needs the other tables to agree on the nodes' order."""
        bare = [pairs for pairs in self.pairs.values() if not pairs.labelled]
        for pairs in self.pairs.values() if bare else ():
            for axis in pairs.axes if pairs.labelled and pairs.axes else ():
                order = [i for k in axis if (i := matcher.find(pairs.labels[k])) is not None]
                if order != sorted(order):
                    raise InputError(
                        f"{bare[0].place}: it has no labels, and the labels of {pairs.place} are "
                        f"not all in the order of the nodes in {home}. Add labels to it."
                    )

    def _check_numbering(self, listing: NodeTable) -> None:
        """Row 1 of a matrix without labels could be the first node listed, or node 1."""
        counting = numbered(len(listing.rows))
        for pairs, key in product(self.pairs.values(), listing.keys):
            ids = [fold(name or "") for name in listing.names(key)]
            if not pairs.labelled and ids != counting and set(ids) == set(counting):
                raise InputError(
                    f"{pairs.place}: it has no labels, and {listing.place} is not in the order of "
                    "its ids. Add labels, or number the nodes in the matrix's order and sort them."
                )

    def _great_circles(self, nodes: pl.DataFrame, home: TableLocation) -> pl.DataFrame:
        lost = nodes.filter(pl.any_horizontal(pl.col(DEGREES).is_null()))["node"]
        if len(lost):
            raise InputError(
                *(self.listing.problems if self.listing else ()),
                f"{home}: `distances: {GREAT_CIRCLE}` needs the latitude and longitude of "
                f"{listed(lost)}. Add them.",
            )
        return gaps.great_circles(*(nodes[name].clip(-360, 360).to_numpy() for name in DEGREES))


def _named(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """The rows between these nodes, with names in place of positions."""
    ends = ["origin", "destination"]
    if (rows.select(pl.max_horizontal(ends).max()).item() or 0) >= len(names):
        rows = rows.filter(pl.max_horizontal(ends) < len(names))
    nodes = pl.Series(names, dtype=pl.Enum(names))
    named = {end: nodes.gather(rows[end]) for end in ends}
    return rows.with_columns(**named).select(*ends, "value", "text", "row", "column")


def _value_failures(role: str, pairs: Pairs) -> list[str]:
    """What can be said of one table without the others."""
    rows = _named(gaps.without_marks(pairs.rows), pairs.labels)
    return list(failures(f"values of {role}", rows, pairs.place))
