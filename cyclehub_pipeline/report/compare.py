"""What changes from one design to another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from duckdb import DuckDBPyConnection
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from cyclehub_pipeline.problem import Design, InputError, did_you_mean
from cyclehub_pipeline.report.queries import LAYERS, Row, rows

TODAY = "today"
MOST_MOVES = 20  # nodes named for one pair of hubs


@dataclass(frozen=True)
class Side:
    """A priced design. `solution` is its row of `solutions`, or the row that prices today's."""

    label: str
    design: Design
    cost: float
    layers: Mapping[str, float]
    solution: Row

    def role(self, node: str) -> str | None:
        if node in self.design.ring:
            return "central"
        return "secondary" if node in self.design.secondary else None


@dataclass(frozen=True)
class Comparison:
    """From `a` to `b`. Each change maps a node to what it had before and what it has after."""

    a: Side
    b: Side
    roles: Mapping[str, tuple[str | None, str | None]]
    ties: Mapping[str, tuple[str, str]]
    moves: Mapping[str, tuple[str, str]]
    names: Mapping[str, str]
    notes: list[str]


def compare(con: DuckDBPyConnection, a: str, b: str) -> Comparison:
    """`a` and `b` are scenario keys; one may be `today`, priced at the other's factors."""
    if a == b == TODAY:
        raise InputError("Give a scenario to compare with today's network.")
    first = _today(con, b) if a == TODAY else _solved(con, a)
    second = _today(con, a) if b == TODAY else _solved(con, b)
    networks = [side.solution["network"] for side in (first, second)]
    nodes = rows(
        con,
        "select node, name from raw.nodes where network in (?, ?) order by network, position",
        *networks,
    )
    names = {row["node"]: row["name"] for row in nodes}
    roles = {node: (first.role(node), second.role(node)) for node in names}
    return Comparison(
        first,
        second,
        roles={node: pair for node, pair in roles.items() if pair[0] != pair[1]},
        ties=_changes(first.design.secondary, second.design.secondary),
        moves=_changes(first.design.assignment, second.design.assignment),
        names=names,
        notes=list(dict.fromkeys(_notes(first, second))),
    )


def _solution(con: DuckDBPyConnection, key: str) -> Row:
    if found := rows(con, "from solutions where scenario = ?", key):
        return found[0]
    states = {row["scenario"]: row for row in rows(con, "from scenario_status")}
    if key not in states:
        raise InputError(
            f"The study has no scenario {key!r}.{did_you_mean(key, [*states, TODAY])} "
            "The table solutions lists the keys."
        )
    status, reason = states[key]["status"].replace("_", " "), states[key]["reason"]
    raise InputError(f"{key} has no design ({status}). {reason or 'Run `cyclehub run` first.'}")


def _solved(con: DuckDBPyConnection, key: str) -> Side:
    solution = _solution(con, key)
    (costs,) = rows(con, "from cost_by_layer where scenario = ?", key)
    design = _design(rows(con, "from assignments where scenario = ?", key))
    return Side(key, design, costs["cost"], {k: costs[f"{k}_cost"] for k in LAYERS}, solution)


def _today(con: DuckDBPyConnection, key: str) -> Side:
    solution = _solution(con, key)
    if not (found := rows(con, "from savings where scenario = ?", key)):
        raise InputError(
            f"Network {solution['network']!r} has no valid design for today. Name its table "
            "under `today:` in the study file, then run `cyclehub run`."
        )
    design = _design(rows(con, "from raw.baselines where network = ?", solution["network"]))
    layers = {layer: found[0][f"today_{layer}_cost"] for layer in LAYERS}
    return Side(TODAY, design, found[0]["today_cost"], layers, solution)


def _design(ties: list[Row]) -> Design:
    places = {tie["ring_position"]: tie["node"] for tie in ties if tie["ring_position"]}
    return Design(
        ring=tuple(places[place] for place in sorted(places)),
        secondary={t["hub"]: t["central_hub"] for t in ties if t["hub"] != t["central_hub"]},
        assignment={tie["node"]: tie["hub"] for tie in ties},
    )


def _changes(before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    return {node: (old, after[node]) for node, old in before.items() if after.get(node, old) != old}


def _notes(a: Side, b: Side) -> Iterator[str]:
    for side in (a, b):
        row = side.solution
        if side.label != TODAY and row["status"] != "optimal":
            gap = f": at most {row['gap']:.2%} is left to save" if row["bound"] else ""
            yield f"The design of {side.label} is not proved optimal{gap}."
        if row["out_of_date"]:
            yield f"Out of date: network {row['network']!r} has newer input than these results."
    if a.solution["network"] != b.solution["network"]:
        yield "The networks differ, so each cost is for its own flows and distances."
    if any(a.solution[factor] != b.solution[factor] for factor in ("alpha_c", "alpha_h")):
        yield "The cost factors differ, so costs change even where the design does not."


def render(comparison: Comparison) -> RenderableType:
    """The comparison for a terminal. Names are `Text`, so that none is read as markup."""
    notes = [_text(note, "yellow") for note in comparison.notes]
    return Group(_sites(comparison), _costs(comparison), *_moves(comparison), *notes)


def _text(text: str, style: str = "") -> Text:
    # An escape character in a name would otherwise steer the terminal.
    return Text("".join(c if c >= " " and not "\x7f" <= c <= "\x9f" else " " for c in text), style)


def _sites(comparison: Comparison) -> Table:
    names, a, b = comparison.names, comparison.a, comparison.b
    changed = comparison.roles.items()
    lines = {
        "A": [a.label],
        "B": [b.label],
        "Ring in A": [" – ".join(names[hub] for hub in a.design.ring)],
        "Ring in B": [" – ".join(names[hub] for hub in b.design.ring)],
        "Hubs opened": [f"{names[hub]} ({new})" for hub, (old, new) in changed if not old],
        "Hubs closed": [f"{names[hub]} ({old})" for hub, (old, new) in changed if not new],
        "Hubs changed": [
            *(f"{names[hub]} ({old} to {new})" for hub, (old, new) in changed if old and new),
            *(
                f"{names[hub]} (tied to {names[new]}, not {names[old]})"
                for hub, (old, new) in comparison.ties.items()
            ),
        ],
    }
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, items in lines.items():
        table.add_row(label, _text(", ".join(items) or "none"))
    return table


def _costs(comparison: Comparison) -> Table:
    a, b = comparison.a, comparison.b
    digits = 0 if max(a.cost, b.cost) >= 10_000 else 2
    table = Table("Cost", box=box.SIMPLE_HEAD)
    for header in ("A", "B", "Change", "%"):
        table.add_column(header, justify="right", overflow="fold")
    parts = [(layer.capitalize(), a.layers[layer], b.layers[layer]) for layer in LAYERS]
    for label, old, new in [*parts, ("Total", a.cost, b.cost)]:
        table.add_row(
            label,
            f"{old:,.{digits}f}",
            f"{new:,.{digits}f}",
            f"{new - old:+z,.{digits}f}",
            f"{(new - old) / old:+z.1%}" if old else "",
            style="bold" if label == "Total" else None,
        )
    return table


def _moves(comparison: Comparison) -> list[RenderableType]:
    names, count = comparison.names, len(comparison.moves)
    if not count:
        return [Text("No node changes hub.")]
    groups: dict[tuple[str, str], list[str]] = {}
    for node, hubs in comparison.moves.items():
        groups.setdefault(hubs, []).append(names[node])
    table = Table(box=box.SIMPLE_HEAD)
    for header in ("Hub in A", "Hub in B", "Nodes"):
        table.add_column(header, overflow="fold")
    for (old, new), nodes in sorted(groups.items(), key=lambda group: -len(group[1])):
        more = f" and {len(nodes) - MOST_MOVES} more" if len(nodes) > MOST_MOVES else ""
        listed = ", ".join(nodes[:MOST_MOVES]) + more
        table.add_row(_text(names[old]), _text(names[new]), _text(listed))
    heading = "1 node changes hub" if count == 1 else f"{count} nodes change hub"
    return [Text(heading, "bold"), table]
