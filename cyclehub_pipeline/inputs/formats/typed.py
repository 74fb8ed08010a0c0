"""Tables whose columns have names and types: Parquet and DuckDB."""

import re
import time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from cyclehub_pipeline.inputs import limits
from cyclehub_pipeline.inputs.cells.grid import Grid, TableLocation, trimmed
from cyclehub_pipeline.inputs.cells.headings import choose_part, named_part
from cyclehub_pipeline.inputs.formats.files import Files, check_exists
from cyclehub_pipeline.inputs.study.sources import Table
from cyclehub_pipeline.problem import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

LOCK_WAIT_SECONDS = 3.0
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


def read_parquet(data: bytes, name: str) -> Grid:
    try:
        scan = pl.scan_parquet(data)
        limits.check_shape(name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: cannot be read as Parquet ({cause}). Write it again.") from None
    if "__index_level_0__" in frame.columns:  # pandas puts the row labels last
        frame = frame.select("__index_level_0__", pl.exclude("__index_level_0__"))
    return _grid(frame, name, "Parquet")


def read_database(path: Path, table: Table, role: str, alone: bool, files: Files) -> Grid | None:
    import duckdb

    if path not in files.opened:
        files.opened[path] = files.enter_context(_connect(path))
    con: DuckDBPyConnection = files.opened[path]
    place = f"{path.name}, the query of the {role}"
    try:
        if table.query is not None:
            statements = con.extract_statements(table.query)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise InputError(f"{place}: give one SELECT statement.")
            rows = con.sql(table.query)
            ordered = bool(re.search(r"(?i)\border\s+by\b[^)]*$", table.query))
        else:
            tables = _tables(con)
            if table.table is None:
                name = choose_part(path.name, "table", list(tables), role, alone)
            else:
                chosen = table.table if table.table in tables else table.table.removeprefix("main.")
                name = named_part(path.name, "table", list(tables), chosen)
            if name is None:
                return None
            place = f"{path.name}, table {name!r}"
            identifier, ordered = tables[name]
            rows = con.sql(f"from {identifier}")
        if not ordered:  # or the nodes' order, and so the fingerprint, would change by chance
            rows = rows.order("all")
        frame = rows.limit(limits.MAX_CELLS // len(rows.columns) + 1).pl()
    except (duckdb.Error, pl.exceptions.PolarsError) as error:
        cause = " ".join(str(error).partition("\n\nLINE")[0].split())
        raise InputError(f"{place}: DuckDB cannot read it; correct this first: {cause}") from None
    limits.check_shape(place, *frame.shape)
    return _grid(frame, place, "DuckDB")


def _connect(path: Path) -> "DuckDBPyConnection":
    import duckdb

    check_exists(path)
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            # The prefix keeps DuckDB from loading an extension for another kind of database.
            return duckdb.connect(f"duckdb:{path}", read_only=True, config=_OFFLINE)
        except duckdb.Error as error:
            cause = str(error).partition("\n")[0]
        if not re.search(
            "set lock|different configuration|already (open|attached)|another process", cause
        ):
            raise InputError(f"{path}: cannot be opened as a DuckDB file; check the path. {cause}")
        if time.monotonic() > deadline:
            raise InputError(
                f"{path}: another connection has locked this DuckDB file. "
                "Close it, or let it finish writing, and try again."
            )
        time.sleep(0.1)


def _tables(con: "DuckDBPyConnection") -> dict[str, tuple[str, bool]]:
    """By name: each one's quoted identifier, and whether it keeps an order, as no view does."""
    found = con.execute(
        "select table_catalog, table_schema, table_name, table_type = 'BASE TABLE' "
        "from information_schema.tables order by all"
    ).fetchall()
    return {
        (name if schema == "main" else f"{schema}.{name}"): (
            ".".join('"' + part.replace('"', '""') + '"' for part in (catalog, schema, name)),
            ordered,
        )
        for catalog, schema, name, ordered in found
    }


def _grid(frame: pl.DataFrame, name: str, form: str) -> Grid:
    columns = {
        f"c{i}": pl.concat([pl.Series([column.name]), _text(column)])
        for i, column in enumerate(frame)
    }
    numeric = np.array([dtype.is_numeric() for dtype in frame.dtypes], dtype=bool)
    native = np.broadcast_to(numeric, (frame.height + 1, frame.width))
    return Grid(
        trimmed(pl.DataFrame(columns)), TableLocation(name, "typed"), form, top=0, native=native
    )


def _text(column: pl.Series) -> pl.Series:
    try:
        text = column.cast(pl.String)
    except pl.exceptions.PolarsError:  # lists and the like, which matter only if they are used
        return pl.repeat(f"({column.dtype.base_type()})", len(column), eager=True)
    return text.str.strip_suffix(".0") if column.dtype.is_float() else text
