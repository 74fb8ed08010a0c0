"""Reading the warehouse."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

from duckdb import DuckDBPyConnection

from cyclehub_pipeline.problem import InputError

Row = dict[str, Any]
LAYERS = ("collection", "secondary", "ring", "distribution")

# Conditions for a query whose one parameter is a list of scenario keys.
CHOSEN = "scenario in (select unnest($1::text[]))"
CHOSEN_NETWORKS = f"network in (select network from scenario_status where {CHOSEN})"


def rows(con: DuckDBPyConnection, query: str, *parameters: object) -> list[Row]:
    cursor = con.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def batches(con: DuckDBPyConnection, query: str, *parameters: object) -> Any:
    """An Arrow reader, for a result that may not fit in memory."""
    return con.sql(query, params=parameters).to_arrow_reader(50_000)


def choose_scenarios(con: DuckDBPyConnection, only: str | None) -> Sequence[str]:
    """The keys that match the glob, in the study's order. At least one has a design."""
    every = rows(con, "select scenario, status from scenario_status order by position")
    chosen = [row for row in every if only is None or fnmatchcase(row["scenario"], only)]
    if every and not chosen:
        raise InputError(
            f"No scenario matches {only!r}. Keys look like {every[0]['scenario']!r}, and * "
            "stands for any text."
        )
    if not any(row["status"] == "solved" for row in chosen):
        raise InputError(
            "No chosen scenario has a design yet. Run `cyclehub run`; the table scenario_status "
            "says what holds each one up."
        )
    return [row["scenario"] for row in chosen]
