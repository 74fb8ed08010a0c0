"""The host's own assets: a synthetic shipment log and road distances, in its own DuckDB file."""

from pathlib import Path

import dagster as dg
import duckdb

PROJECT = Path(__file__).parents[3]


class SalesDatabase(dg.ConfigurableResource):
    path: str

    def execute(self, sql: str) -> None:
        with duckdb.connect(self.path) as con:
            con.execute(sql)


@dg.asset(key_prefix="sales")
def shipments(duckdb: SalesDatabase) -> None:
    duckdb.execute("""
        create or replace table shipments as
        select 'depot ' || a as origin, 'depot ' || b as destination, kind,
            (1 + (a * 7 + b * len(kind)) % 9) * 10 as volume
        from range(8) x(a), range(8) y(b), (values ('parcel'), ('freight')) z(kind)
        where a <> b""")


@dg.asset(key_prefix="sales", deps=[shipments])  # in turn, since DuckDB allows one writer
def roads(duckdb: SalesDatabase) -> None:
    duckdb.execute("""
        create or replace table roads as
        select 'depot ' || a as origin, 'depot ' || b as destination,
            50 * (abs(a % 4 - b % 4) + abs(a // 4 - b // 4)) as distance
        from range(8) x(a), range(8) y(b)""")


defs = dg.Definitions(
    assets=[shipments, roads],
    resources={"duckdb": SalesDatabase(path=str(PROJECT / "sales.duckdb"))},
)
