"""Reading a network's tables and putting them on one list of nodes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from typing import TypeVar

import numpy as np
import polars as pl

from cyclehub_pipeline.inputs.cells.grid import Grid, TableLocation
from cyclehub_pipeline.inputs.cells.numbers import without_missing
from cyclehub_pipeline.inputs.cells.pairs import Measure, Pairs, array_rows
from cyclehub_pipeline.inputs.formats.files import Files
from cyclehub_pipeline.inputs.formats.tables import open_table
from cyclehub_pipeline.inputs.geometry import Floats
from cyclehub_pipeline.inputs.layouts.detect import read_pairs
from cyclehub_pipeline.inputs.layouts.long import Known
from cyclehub_pipeline.inputs.layouts.nodes import NodeTable, find_nodes, node_frame
from cyclehub_pipeline.inputs.network import doubts, gaps, roster
from cyclehub_pipeline.inputs.network.links import over_links
from cyclehub_pipeline.inputs.network.matching import Roster, are_links, match
from cyclehub_pipeline.inputs.network.schemas import failures
from cyclehub_pipeline.inputs.study.roles import DISTANCES, FLOWS, ROLES, Role
from cyclehub_pipeline.inputs.study.sources import NetworkSource, Table
from cyclehub_pipeline.problem import ColumnNotes, InputError
from cyclehub_pipeline.problem.wording import listed

T = TypeVar("T")


@dataclass(frozen=True)
class RawNetwork:
    """The tables as they were understood, not yet validated, each by its key in a study.

    All but `nodes` have origin and destination (an Enum of the nodes), value, the text of a cell
    that is no number, and the cell's row and column. `problems` are the faults met on the way
    that did not stop the reading.
    """

    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    places: dict[str, TableLocation] = field(default_factory=dict)
    factors: dict[str, float] = field(default_factory=dict)
    site_values: dict[str, tuple[Floats, ColumnNotes]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    descriptions: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class Assembly:
    """One attempt at reading a network. It goes on past a fault, to find the others."""

    def __init__(self, source: NetworkSource, files: Files) -> None:
        self.source, self.files = source, files
        self.fatal: list[str] = []
        self.pairs: dict[Role, Pairs] = {}
        self.measures: dict[Role, Measure] = {}
        self.listing: NodeTable | None = None
        self.tables: dict[Role, Table] = {
            role: table
            for role in ROLES
            if (table := getattr(source, role.key) or (source.file if role.required else None))
        }

    def run(self) -> RawNetwork:
        self.listing = self._attempt(self._node_table)
        for role in sorted(self.tables, key=lambda role: role is not DISTANCES):
            self._attempt(partial(self._read, role))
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

    def _node_table(self) -> NodeTable | None:
        own, whole = self.source.nodes, self.source.file
        if not (table := own or whole) or not table.is_given:
            return None
        optional = own is None or (own.only_with_flow and whole and own.file == whole.file)
        found = open_table(table, "nodes", self.files, alone=not optional)
        if isinstance(found, Pairs | Measure):
            raise InputError(f"{found.place}: this is no node table; remove `nodes`.")
        return find_nodes(found, table.with_defaults(found.options)) if found else None

    def _read(self, role: Role) -> None:
        found, self.tables[role] = self._open(self.tables[role], role)
        if isinstance(found, Measure):
            self.measures[role] = found
        else:
            self.pairs[role] = found

    def _open(self, table: Table, role: Role) -> tuple[Pairs | Measure, Table]:
        """Also returns the table with the options that its format implies."""
        found = open_table(table, role.key, self.files)
        assert found is not None
        if isinstance(found, Measure):
            if role.adds_up:
                raise InputError(f"{found.place}: this gives distances; give a table of {role}.")
            return found, table
        unapplied = "where" if table.where and isinstance(found, Pairs) else None
        if isinstance(found, Grid):
            table = table.with_defaults(found.options)
            found = read_pairs(found, table, role, self._known())
        if found.axes and (option := "count" if table.count and role.adds_up else unapplied):
            raise InputError(
                f"{found.place}: `{option}` is for rows, and this is a matrix; remove it."
            )
        if table.origins and not found.axes:
            raise InputError(
                f"{found.place}: `origins` is for a matrix, and this is a long table. Remove it; "
                "`columns: {origin: ..., destination: ...}` can swap the two."
            )
        if table.origins == "top":
            found.rows = found.rows.with_columns(origin="destination", destination="origin")
        found.rows = without_missing(found.rows, table)
        return found, table

    def _known(self) -> Known:
        names, size = self.listing.known() if self.listing else (set(), None)
        if distances := self.pairs.get(DISTANCES):
            places = set(distances.folded)
            if distances.zones:
                size = distances.zones.last
            elif distances.axes or not self.tables[DISTANCES].shortest_paths:
                size = len(places)
            names |= places if distances.labelled else set()
        return Known(names, size, lacks_points=bool(self.measures) and not self.listing)

    def _combine(self) -> RawNetwork:
        self._check_distinct()
        _own_numbering(list(self.pairs.values()))
        raw, first, chosen = RawNetwork(factors=self._factors()), self.source.first, self._roster()
        names = chosen.names[:first]
        if first and first > len(names):
            raw.problems.append(
                f"{chosen.home}: `first` is {first}, but there are {len(names)} nodes."
            )
        raw.tables["nodes"], raw.places["nodes"] = self._nodes(chosen)[:first], chosen.home
        for role, table in self.tables.items():
            found = self.pairs.get(role) or self.measures[role]
            if isinstance(found, Measure):
                rows = self._measured(found, chosen, raw)
            else:
                raw.notices.extend(doubts.codes_for_no_value(found, role))
                rows = _completed(found, role, table, chosen, len(names))
            raw.tables[role.key], raw.places[role.key] = _named(rows, names), found.place
            paths = "; shortest paths over these" * (table.shortest_paths and not role.adds_up)
            raw.descriptions.append(f"{role}: {found.place}: {found.description}{paths}")
        for pairs in self.pairs.values():
            raw.notices.extend(pairs.notices)
            raw.problems.extend(pairs.problems)
        if self.listing:
            self._add_listing(self.listing, raw)
        if not raw.problems and not (raw.tables[FLOWS.key]["value"] != 0).any():
            place = raw.places[FLOWS.key]
            raw.notices.append(f"{place}: every flow is 0, so every design costs nothing.")
        if any(value != 1 for value in raw.factors.values()):
            raw.descriptions.append(
                ", ".join(f"{leg} factor {x:g}" for leg, x in raw.factors.items())
            )
        raw.notices[:] = dict.fromkeys([*chosen.notices, *raw.notices])
        return raw

    def _factors(self) -> dict[str, float]:
        """The study's, or else those of a file that gives the distances or the whole network."""
        factors: dict[str, float] = {}
        for role in (FLOWS, DISTANCES):
            if role in self.pairs and (role is DISTANCES or self.tables[role] == self.source.file):
                factors |= self.pairs[role].factors
        own = {leg: getattr(self.source, leg) for leg in ("collection", "distribution")}
        return factors | {leg: value for leg, value in own.items() if value is not None}

    def _check_distinct(self) -> None:
        flows, distances = self.pairs[FLOWS], self.pairs.get(DISTANCES)
        if not distances or flows.place != distances.place:
            return
        cells = ["row", "column"]
        same_file = self.tables[FLOWS].file == self.tables[DISTANCES].file
        same_rows = self.tables[FLOWS].where == self.tables[DISTANCES].where
        if same_file and same_rows and flows.rows[cells].equals(distances.rows[cells]):
            raise InputError(
                f"{flows.place}: it holds one table, and a network needs two. "
                "Give `flows` and `distances` each its own file, sheet or column."
            )

    def _roster(self) -> Roster:
        source, distances = self.source, self.pairs.get(DISTANCES)
        links = bool(distances) and self.tables[DISTANCES].shortest_paths
        only_with_flow = bool((table := source.nodes or source.file) and table.only_with_flow)
        flows_decide = only_with_flow or (not self.listing and (links or not distances))
        all_flows = list(self._all_flows()) if flows_decide else [self.pairs[FLOWS]]
        if not self.listing and not distances:
            self.listing = _listing_from_rows(all_flows, self.measures[DISTANCES])
        given = roster.Evidence(
            self.pairs[FLOWS],
            distances,
            all_flows,
            links,
            only_with_flow,
            source.first,
            is_base=source.demand == "base",
        )
        chosen = (
            roster.from_listing(self.listing, given)
            if self.listing
            else roster.from_distances(given)
        )
        if distances and not links and are_links(distances):
            _check_junctions(distances, chosen)
        return chosen

    def _all_flows(self) -> Iterator[Pairs]:
        own = self.source.flows or self.source.file
        for table in self.source.all_flows or [own]:
            if table is None or table is own or (table.file and table == own):
                yield self.pairs[FLOWS]
                continue
            with suppress(InputError):  # which that demand's own network reports
                if isinstance(pairs := self._open(table, FLOWS)[0], Pairs):
                    yield pairs

    def _nodes(self, chosen: Roster) -> pl.DataFrame:
        if not (listing := self.listing):
            return node_frame(chosen.names)
        listing.kept = chosen.kept.tolist()
        nodes = listing.frame(on_globe=any(way.on_globe for way in self.measures.values()))
        if nodes["node"].null_count() or nodes["node"].is_duplicated().any():
            raise InputError(*listing.problems, *failures("nodes", nodes, listing.place))
        return nodes

    def _measured(self, measure: Measure, chosen: Roster, raw: RawNetwork) -> pl.DataFrame:
        if not (listing := self.listing):
            raise _no_coordinates(measure)
        nodes, home = raw.tables["nodes"], listing.place
        names = nodes["node"].to_list()
        points = nodes.select("latitude", "longitude").to_numpy().T
        if not measure.on_globe:
            points = listing.plane()[:, : len(names)]
        if (lost := ~np.isfinite(points).all(axis=0)).any() or listing.problems:
            needed, fix = ("latitude and longitude" if measure.on_globe else "x and y"), "Add them."
            if lost.all():
                fix = listing.hint_at_coordinates(measure.on_globe)
            elif chosen.idle[: len(names)][lost].all():
                fix = "They have no flow: leave them out with `only_with_flow: true` under `nodes`."
            lacking = listed(compress(names, lost))
            fault = f"{home}: `{measure.place}` needs the {needed} of {lacking}."
            raise InputError(*listing.problems, *[f"{fault} {fix}"] * bool(lost.any()))
        if faults := list(failures("nodes", nodes, home)):
            raise InputError(*faults)
        values, notices = measure.between(names, *points)
        rows = array_rows(values)
        raw.notices.extend(notices + doubts.stray_places(names, points, measure.on_globe, home))
        raw.notices.extend(gaps.zeros(rows, measure.place, names, "Check their coordinates."))
        return rows

    def _add_listing(self, listing: NodeTable, raw: RawNetwork) -> None:
        nodes = raw.tables["nodes"]
        raw.site_values.update(listing.site_values(len(nodes)))
        raw.descriptions.append(f"nodes: {listing.place}: {listing.describe()}")
        raw.notices.extend(listing.grid.notices)
        raw.problems.extend(listing.problems)
        if not self.measures:
            points = nodes.select("latitude", "longitude").to_numpy().T
            names = nodes["node"].to_list()
            raw.notices.extend(doubts.stray_places(names, points, True, listing.place))


def _own_numbering(tables: list[Pairs]) -> None:
    """An array's positions 0, 1, 2 are its labels, if another table calls the nodes just that."""
    labels = [set(pairs.labels) for pairs in tables if pairs.labelled]
    for pairs in tables:
        pairs.labelled |= pairs.labels[0] == "0" and set(pairs.labels) in labels


def _completed(pairs: Pairs, role: Role, table: Table, chosen: Roster, n: int) -> pl.DataFrame:
    if role.adds_up:
        return gaps.complete_flows(match(pairs, chosen), pairs, chosen.names, table)
    if not table.shortest_paths:
        rows = match(pairs, chosen, strangers_allowed=chosen.is_selection)
        return gaps.complete_distances(rows, pairs, chosen.names, table, role)
    if faults := _value_failures(role, pairs):
        raise InputError(*faults)
    return over_links(pairs, chosen, n, table)


def _listing_from_rows(all_flows: list[Pairs], measure: Measure) -> NodeTable:
    grids = [pairs.points for pairs in all_flows if pairs.points]
    if not grids:
        raise _no_coordinates(measure)
    alike = [grid.cells for grid in grids if grid.head[0] == grids[0].head[0]]
    cells = pl.concat(alike).unique("c0", keep="first", maintain_order=True)
    grid = Grid(cells, grids[0].place, grids[0].form, top=0)
    table = Table(decimal=".")
    return NodeTable(grid, table, 0, [0], list(range(1, len(cells))), asides={})


def _no_coordinates(measure: Measure) -> InputError:
    needed = "latitudes and longitudes" if measure.on_globe else "x and y"
    return InputError(f"`{measure.place}` needs a table of {needed}; give it as `nodes`.")


def _check_junctions(distances: Pairs, chosen: Roster) -> None:
    strangers = [name for name in distances.labels if not chosen.matcher.candidates(name)]
    if strangers and not chosen.is_selection:
        raise InputError(
            f"{distances.place}: most pairs have no row, and it names places that are not in "
            f"{chosen.home}: {listed(strangers, 3)}. If its rows are links, and these are "
            "junctions, set `shortest_paths: true`."
        )


def _named(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """The rows between these nodes, with names in place of positions."""
    ends = ["origin", "destination"]
    if (rows.select(pl.max_horizontal(ends).max()).item() or 0) >= len(names):
        rows = rows.filter(pl.max_horizontal(ends) < len(names))
    nodes = pl.Series(names, dtype=pl.Enum(names))
    named = {end: nodes.gather(rows[end]) for end in ends}
    return rows.with_columns(**named).select(*ends, "value", "text", "row", "column")


def _value_failures(role: Role, pairs: Pairs) -> list[str]:
    """What can be said of one table without the others."""
    rows = _named(gaps.without_marks(pairs.rows), pairs.labels)
    return list(failures(f"values of {role.key}", rows, pairs.place))
