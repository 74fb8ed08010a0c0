"""From a file to a grid, by what the file holds and not by what it is called."""

from cyclehub_pipeline.inputs.cells.grid import HEAD_ROWS, Grid, TableLocation
from cyclehub_pipeline.inputs.formats.classic import Classic, read_classic
from cyclehub_pipeline.inputs.formats.codepages import to_utf8
from cyclehub_pipeline.inputs.formats.delimited import read_delimited
from cyclehub_pipeline.inputs.formats.files import Files, read_bytes
from cyclehub_pipeline.inputs.formats.typed import read_database, read_parquet
from cyclehub_pipeline.inputs.formats.workbook import SIGNATURES, Workbook
from cyclehub_pipeline.inputs.study.sources import Table
from cyclehub_pipeline.problem import InputError


def open_table(table: Table, role: str, files: Files, alone: bool = True) -> Grid | Classic | None:
    """None is for nodes only: the file was not given for them `alone`, and has none."""
    found = _open(table, role, files, alone)
    if isinstance(found, Grid):
        found = found.cut(table.range) if table.range else found
        if not found.head:
            where = f"the range {table.range}" if table.range else "it"
            raise InputError(
                f"{found.place}: {where} is empty, or its first {HEAD_ROWS} rows are. "
                f"Put the {role} there, or set `range`."
            )
    return found


def _open(table: Table, role: str, files: Files, alone: bool) -> Grid | Classic | None:
    if (path := table.file) is None:
        raise InputError(f"No file is named for the {role}; add `file`.")
    # A database's bytes are left alone: closing a file drops this process's locks on it.
    if table.table or table.query or path.suffix.lower() in (".duckdb", ".ddb", ".db"):
        return read_database(path, table, role, alone, files)
    if path not in files.opened:
        data = read_bytes(path)
        if not data.startswith(SIGNATURES):
            if table.sheet is not None:
                raise InputError(f"{path.name}: this is not a workbook; remove `sheet`.")
            return None if role == "nodes" and not alone else _single(data, path.name, table)
        files.opened[path] = Workbook(data, path.name)
    workbook: Workbook = files.opened[path]
    return workbook.grid(table.sheet, role, alone)


def _single(data: bytes, name: str, table: Table) -> Grid | Classic:
    if data.startswith(b"PAR1"):
        return read_parquet(data, name)
    foreign = f"{name}: this is not a table that can be read"
    fix = "Save it as CSV, .xlsx, .xls, .ods or Parquet; give a DuckDB file with `table`."
    if data.startswith((b"\x1f\x8b", b"%PDF", b"SQLite format")) or data[8:12] == b"DUCK":
        raise InputError(f"{foreign}. {fix}")
    data, encoding, notices = to_utf8(data, table.encoding, name)
    data = data.rstrip(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise InputError(f"{foreign}: line {line} holds zero bytes. {fix}")
    if data[:200].lstrip().lower().startswith((b"<?xml", b"<html", b"<!doctype", b"<table", b"{")):
        raise InputError(f"{foreign}, but a web page, XML or JSON. {fix}")
    if not (table.layout or table.range) and (classic := read_classic(data, name)):
        return classic
    grid = read_delimited(data, TableLocation(name), encoding, table.delimiter)
    grid.notices.extend(notices)
    return grid
