"""Tables as an Excel workbook, one sheet each."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter
from duckdb import DuckDBPyConnection
from xlsxwriter.exceptions import FileCreateError

from cyclehub_pipeline.problem import InputError

EXCEL_ROWS = 1_048_576
MOST_ROUTES = 100_000  # routes grow with the square of the nodes, and would swamp the workbook


def write_workbook(
    con: DuckDBPyConnection,
    path: Path,
    queries: Mapping[str, str],
    keys: Sequence[str],
    warnings: Sequence[str],
) -> None:
    """`queries` gives each sheet's rows; their one parameter is `keys`."""
    counts = {
        table: con.execute(f"select count(*) from ({query})", [keys]).fetchall()[0][0]
        for table, query in queries.items()
    }
    notes = {}
    if counts["routes"] > MOST_ROUTES:
        notes["routes"] = (
            f"Left out, as it has over {MOST_ROUTES:,} rows. Choose scenarios with --only, or "
            "export to CSV or Parquet."
        )
    for table, count in counts.items():
        if count >= EXCEL_ROWS and table not in notes:
            raise InputError(
                f"The table {table} has {count:,} rows, and a sheet holds {EXCEL_ROWS - 1:,}. "
                "Choose fewer scenarios with --only, or export to CSV or Parquet."
            )
    options = {
        "constant_memory": True,
        "tmpdir": path.parent,
        "use_zip64": True,
        "nan_inf_to_errors": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
    }
    try:
        with xlsxwriter.Workbook(path, options) as book:
            contents: list[Any] = [
                (table, count, notes.get(table)) for table, count in counts.items()
            ]
            contents += [("warning", None, warning) for warning in warnings]
            _sheet(book, "contents", ["table", "rows", "note"], contents)
            for table, query in queries.items():
                if table not in notes:
                    cursor = con.execute(query, [keys])
                    _sheet(book, table, [c[0] for c in cursor.description], cursor.fetchall())
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps


def _sheet(book: Any, name: str, columns: list[str], rows: Sequence[tuple[Any, ...]]) -> None:
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, _write_text)
    grouped = book.add_format({"num_format": "#,##0"})
    for at, column in enumerate(columns):
        sample = [row[at] for row in rows[:200]]
        longest = max((len(value) for value in sample if isinstance(value, str)), default=15)
        large = any(isinstance(value, float) and abs(value) >= 10_000 for value in sample)
        width = min(max(longest, len(column)) + 3, 50)
        sheet.set_column(at, at, width, grouped if large else None)
    sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    for at, row in enumerate(rows, 1):
        sheet.write_row(at, 0, row)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> int:
    """Text stays text: never a formula, a link or a number."""
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for XML
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    sheet.write_string(row, column, text, style)
    return 0  # not the warning for text cut to a cell's size, which would end the row
