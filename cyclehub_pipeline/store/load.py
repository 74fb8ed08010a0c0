"""Filling a warehouse's `raw` schema from the store."""

from dataclasses import asdict
from itertools import islice
from typing import Any

import duckdb
import pyarrow as pa

from cyclehub_pipeline.problem import StoreError
from cyclehub_pipeline.store import solves
from cyclehub_pipeline.store.plan import Plan, PlannedNetwork
from cyclehub_pipeline.store.solves import SolveFile
from cyclehub_pipeline.store.store import Store

PAIRS = "network text, origin text, destination text, value double"
TABLES = {
    "networks": """network text, base_network text, demand text, fingerprint text, n integer,
        collection double, distribution double, out_of_date boolean, problem text,
        notices text[]""",
    "nodes": """network text, node text, position integer, name text, latitude double,
        longitude double, may_be_central boolean, may_be_secondary boolean""",
    "flows": PAIRS,
    "distances": PAIRS,
    "scenarios": """scenario text, position integer, network text, p integer, q integer,
        alpha_c double, alpha_h double, must_be_central text[], must_be_secondary text[],
        never_hub text[], problem text""",
    "baselines": "network text, node text, hub text, central_hub text, ring_position integer",
}
SOLVES_AT_ONCE = 250  # bounds the memory that solver logs take


def load(con: duckdb.DuckDBPyConnection, store: Store, plan: Plan, files: list[SolveFile]) -> None:
    """Replaces our raw tables, and no other."""
    con.execute("create schema if not exists raw")
    for table, columns in TABLES.items():
        con.execute(f"create or replace table raw.{table} ({columns})")
    for name, network in plan.networks.items():
        _load_network(con, store, name, network)
    scenarios = [
        {
            "scenario": key,
            "position": position,
            "network": planned.network,
            **asdict(planned.scenario),
            "problem": "\n".join(planned.problems) or None,
        }
        for position, (key, planned) in enumerate(plan.scenarios.items(), 1)
    ]
    _insert(con, "scenarios", scenarios)
    _load_solves(con, store, files)


def _load_network(
    con: duckdb.DuckDBPyConnection, store: Store, name: str, network: PlannedNetwork
) -> None:
    row = {
        "network": name,
        "base_network": network.base,
        "demand": network.demand,
        "out_of_date": bool(network.problems and network.input),
        "problem": "\n".join(network.problems + network.today_problems) or None,
        "notices": network.notices,
    }
    if network.input:
        row |= network.input.model_dump(exclude={"file"})
        path = store.inputs / network.input.file
        try:
            con.execute("attach '{}' as input (read_only)".format(str(path).replace("'", "''")))
        except duckdb.Error as error:
            raise StoreError(f"Cannot read {path}: {error}. A refresh writes it anew.") from None
        for table in ("nodes", "flows", "distances"):
            con.execute(f"insert into raw.{table} select ?, * from input.{table}", [name])
        con.execute("detach input")
    _insert(con, "networks", [row])
    if today := network.today:
        places = {hub: place for place, hub in enumerate(today.ring, 1)}
        ties = [
            {
                "network": name,
                "node": node,
                "hub": hub,
                "central_hub": today.secondary.get(hub, hub),
                "ring_position": places.get(node),
            }
            for node, hub in today.assignment.items()
        ]
        _insert(con, "baselines", ties)


def _load_solves(con: duckdb.DuckDBPyConnection, store: Store, files: list[SolveFile]) -> None:
    con.register("batch", solves.SCHEMA.empty_table())
    con.execute("create or replace table raw.solves as from batch")
    waiting = iter(files)
    while some := list(islice(waiting, SOLVES_AT_ONCE)):
        rows = []
        for file in some:
            if (row := solves.read_row(file.path)) is None:
                store.set_aside_solve(file)
            else:
                rows.append(row)
        if rows:
            con.from_arrow(pa.concat_tables(rows).combine_chunks()).insert_into("raw.solves")


def _insert(con: duckdb.DuckDBPyConnection, table: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        con.register("batch", pa.Table.from_pylist(rows))
        con.execute(f"insert into raw.{table} by name from batch")
