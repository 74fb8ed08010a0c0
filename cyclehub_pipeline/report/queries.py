"""Reading the warehouse."""

from collections.abc import Mapping, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from cyclehub_pipeline.problem import InputError, Scenario
from cyclehub_pipeline.problem.declared import declared
from cyclehub_pipeline.problem.kinds import HubCount
from cyclehub_pipeline.problem.names import is_meant

Row = dict[str, Any]

# Conditions for a query whose one parameter is a list of scenario keys.
KEYS = "(select unnest($1::text[]))"
CHOSEN = f"scenario in {KEYS}"
CHOSEN_NETWORKS = f"network in (select network from scenario_status where {CHOSEN})"


def rows(con: DuckDBPyConnection, query: str, *parameters: object) -> list[Row]:
    cursor = con.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def batches(con: DuckDBPyConnection, query: str, *parameters: object) -> Any:
    """An Arrow reader, for a result that may not fit in memory."""
    return con.sql(query, params=parameters).to_arrow_reader(50_000)


def scenario_states(con: DuckDBPyConnection) -> list[Row]:
    """The rows of `scenario_status`, in the study's order."""
    return rows(con, "from scenario_status order by position")


def choose_scenarios(con: DuckDBPyConnection, only: str | None) -> Sequence[str]:
    """The keys that a pattern picks by key or name, in order. At least one has a design."""
    every = scenario_states(con)
    chosen = [row for row in every if only is None or is_meant(only, row["scenario"], row["name"])]
    if every and not chosen:
        raise InputError(
            f"No scenario matches {only!r}. Keys look like {every[0]['scenario']!r}, and * "
            "stands for any text."
        )
    if not any(row["status"] == "solved" for row in chosen):
        raise InputError(
            "No chosen scenario has a design yet; the table scenario_status says what holds each "
            "one up.",
            *map(why_unsolved, chosen[:1]),
        )
    return [row["scenario"] for row in chosen]


def label(row: Row) -> str:
    """What to call a scenario: its name, or else its key."""
    return row["name"] or row["scenario"]


def why_unsolved(state: Row) -> str:
    status, reason = state["status"].replace("_", " "), state["reason"]
    return f"{label(state)} has no design ({status}). {reason or 'Run `cyclehub run` first.'}"


def given_settings(row: Row, names: Mapping[str, str]) -> dict[str, str]:
    """The settings in a row that are not at their default, the numbers of hubs aside.

    Each is as a user would write it, with nodes by their `names`.
    """
    given = {}
    for name, setting in declared(Scenario).items():
        if isinstance(setting.kind, HubCount):
            continue
        cells = (row[column] for column in setting.kind.columns(setting.column))
        value = next((cell for cell in cells if cell is not None), None)
        if isinstance(value, list):
            value = tuple(names.get(node, node) for node in value)
        if value != setting.default:
            given[name] = setting.kind.show(value)
    return given
