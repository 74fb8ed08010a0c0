"""The workbook: a summary, its contents, what each column means, and a sheet for each table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import xlsxwriter
from duckdb import DuckDBPyConnection
from xlsxwriter.exceptions import FileCreateError

from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.report.excel.descriptions import descriptions
from cyclehub_pipeline.report.excel.sheets import write_table
from cyclehub_pipeline.report.excel.summary import write_summary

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
    notes = {table: "Empty, so it has no sheet." for table, count in counts.items() if not count}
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
    }
    about = descriptions()
    written = [table for table in queries if table not in notes]
    contents = [(table, n, notes.get(table), about[table].table) for table, n in counts.items()]
    meanings = [(table, *column) for table in written for column in about[table].columns.items()]
    contents.append(
        ("columns", len(meanings), None, "One row a column of these, with its meaning.")
    )
    try:
        with xlsxwriter.Workbook(path, options) as book:
            write_summary(book, con, keys, warnings)
            headings = ["table", "rows", "note", "description"]
            write_table(book, "contents", headings, contents, wrapped=True)
            for table in written:
                cursor = con.execute(queries[table], [keys])
                headings = [column[0] for column in cursor.description]
                write_table(book, table, headings, cursor.fetchall(), about[table].columns)
            write_table(book, "columns", ["table", "column", "description"], meanings, wrapped=True)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps
