"""Tables with one row for each origin and destination."""

import re
from collections.abc import Set

import numpy as np
import polars as pl

from cyclehub_pipeline.inputs.cells import headings
from cyclehub_pipeline.inputs.cells.grid import Grid
from cyclehub_pipeline.inputs.cells.numbers import LOOKS_NUMERIC, read_numbers
from cyclehub_pipeline.inputs.cells.pairs import Pairs, check_total, note_ignored
from cyclehub_pipeline.inputs.limits import MAX_NODES, check_nodes
from cyclehub_pipeline.inputs.study.sources import Table
from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.problem.names import clean, fold
from cyclehub_pipeline.problem.wording import abridged, listed, quoted

_NOT_VALUES = {"id", "no", "nr", "number", "date", "year", "month", "week", "day", "index", "row"}
_ORIGIN, _DESTINATION, _VALUE = pl.col("origin"), pl.col("destination"), pl.col("value")


def find_headings(grid: Grid, table: Table, role: str) -> tuple[int, list[int]] | None:
    """The row of headings, and the columns of origin, destination and value."""
    chosen = table.columns
    ends = (("origin", chosen.origin), ("destination", chosen.destination))
    rows = [
        i
        for i, row in grid.head.items()
        if sum(map(bool, row)) < 200  # wider is a matrix
        and (sum(map(bool, row)) > 2 or len(row) < 4)  # From and To alone are its captions
        and all(_named(row, end, name) for end, name in ends)
        and not _are_labels(grid, i)
    ]
    if not rows and (chosen.origin or chosen.destination):
        rows = [max(grid.head, key=lambda i: sum(map(bool, grid.head[i])))]
    if not rows:
        return None
    # A title such as "From, January, To, June" has no column of values.
    row = next((i for i in rows if headings.matches(grid.head[i], role, chosen.value)), rows[0])
    origin, destination = (headings.one_column(grid, row, end, name) for end, name in ends)
    if origin is None or destination is None:
        raise InputError(f"{grid.at(row)}: name both origin and destination under `columns`.")
    value = headings.one_column(grid, row, role, chosen.value, "value")
    if value is None:
        value = _only_numbers(grid, row, role, {origin, destination})
    if len({origin, destination, value}) < 3:
        raise InputError(f"{grid.at(row)}: `columns` names one column twice; name three.")
    return row, [origin, destination, value]


def _are_labels(grid: Grid, header: int) -> bool:
    """Nodes called Source and Sink head a matrix's columns, and come again down its side."""
    row = grid.head[header]
    ends = {row[i] for end in ("origin", "destination") for i in headings.best(row, end)}
    return len(ends) > 1 and any(
        ends <= {below[j] for i, below in grid.head.items() if i > header} and row[j] not in ends
        for j in range(min(len(row), 3))
    )


def _named(row: tuple[str | None, ...], end: str, chosen: str | None) -> bool:
    found = headings.matches(row, end, chosen)
    if found and chosen is None and len(row[found[0]] or "") == 1:
        # O and D, or i and j, may just as well be nodes.
        return sum(len(cell or "") == 1 for cell in row) <= 3 and row[found[0]] in row[:2]
    return bool(found)


def _only_numbers(grid: Grid, row: int, role: str, taken: set[int]) -> int:
    """The one other column of numbers, if its heading does not speak against it."""
    names = grid.head[row]
    numeric = [
        i
        for i, name in enumerate(names)
        if name
        and i not in taken
        and not _NOT_VALUES & set(headings.words(name))
        and grid.column(i).slice(row + 1, 1000).str.contains(LOOKS_NUMERIC).any()
    ]
    other = "flows" if role == "distances" else "distances"
    if len(numeric) != 1 or headings.rank(names[numeric[0]], other) is not None:
        raise InputError(
            f"{grid.at(row)}: which column holds the {role}? The headings are "
            f"{listed(filter(None, names), 12)}. Call it {role[:-1]!r}, or choose with "
            "`columns: {value: ...}`."
        )
    grid.notices.append(f"{grid.at(row)}: took the {role} from {quoted(names[numeric[0]])}.")
    return numeric[0]


def read_long(
    grid: Grid,
    header: int | None,
    start: int,
    columns: list[int],
    table: Table,
    role: str,
    known: Set[str],
) -> Pairs:
    """Reads from row `start` on. `known` holds the folded names of nodes known so far."""
    body = pl.DataFrame(
        dict(zip(("origin", "destination", "value"), map(grid.column, columns), strict=True))
    ).with_row_index("row")[start:]
    body = body.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))
    spellings, height = _spellings(body, grid), len(body)
    if header is not None:
        body = _without_repeated_headings(grid, header, columns, body)
    body, total = _without_totals_and_notes(grid, body, spellings, role, known)
    incomplete = body.filter(_ORIGIN.is_null() | _DESTINATION.is_null())
    problems = abridged(
        (
            f"{grid.at(row, columns[origin is not None])}: the "
            f"{'destination' if origin else 'origin'} is empty. Fill it in, or delete the row."
            for row, origin in incomplete.select("row", "origin").iter_rows()
        ),
        len(incomplete),
        grid.place,
    )
    body = body.drop_nulls(["origin", "destination"])
    if body.is_empty():
        raise InputError(*problems or [f"{grid.place}: there are headings but no rows; add them."])
    rows = body["row"].to_numpy()
    problems += _overflow(grid, header, columns, rows)
    if len(body) < height:
        spellings = _spellings(body, grid)
    labels = list(dict.fromkeys(map(clean, spellings)))
    index = {label: i for i, label in enumerate(labels)}
    codes = np.array([index[clean(spelling)] for spelling in spellings], dtype=np.int32)
    frame = read_numbers(grid, rows, columns[2:], table.decimal).with_columns(
        **{
            end: codes[body[end].cast(pl.Enum(spellings)).to_physical().to_numpy()]
            for end in ("origin", "destination")
        },
        row=body["row"].cast(pl.Int32) + grid.top,
        column=pl.lit(columns[2] + grid.left, pl.Int32),
    )
    if total is not None and role == "flows":
        check_total(grid, [total], columns[2:], np.array([frame["value"].sum()]), table.decimal)
    names = "origin, destination and value without headings"
    if header is not None:
        names = "from {}, to {}, value {}".format(*(quoted(grid.head[header][i]) for i in columns))
    description = f"{grid.form}, a long table of {len(frame):,} rows ({names})"
    return Pairs(grid.place, description, labels, frame, notices=grid.notices, problems=problems)


def _spellings(body: pl.DataFrame, grid: Grid) -> list[str]:
    """The distinct names, as they first appear."""
    firsts = pl.concat(
        body.group_by(name=end).agg(at=pl.col("row").min() * 2 + side)
        for side, end in enumerate(("origin", "destination"))
    )
    names = firsts.drop_nulls().sort("at")["name"].unique(maintain_order=True)
    if len(names) > 10 * MAX_NODES:  # too many to be spellings of the nodes allowed
        check_nodes(grid.place.name, len(names))
    return names.to_list()


def _without_repeated_headings(
    grid: Grid, header: int, columns: list[int], body: pl.DataFrame
) -> pl.DataFrame:
    origin, destination, value = (grid.head[header][i] for i in columns)
    again = (_ORIGIN.eq_missing(origin) & _DESTINATION.eq_missing(destination)) | (
        _ORIGIN.eq_missing(destination) & _DESTINATION.eq_missing(origin)
    )
    repeats = body.filter(again & ~_VALUE.str.contains(LOOKS_NUMERIC))
    for row, *cells in repeats.iter_rows():
        # Files joined end to end repeat the headings exactly, and leave no gap.
        above = [grid.column(i)[row - 1] for i in columns]
        if cells != [origin, destination, value] or not all(above):
            raise InputError(
                f"{grid.at(row)}: a second table starts here. Give one table's cells with "
                "`range`, or delete these headings to read both as one."
            )
    if repeats.is_empty():
        return body
    note_ignored(grid, "repeated row of headings", repeats["origin"].to_list(), grid.place.name)
    return body.filter(~pl.col("row").is_in(repeats["row"].implode()))


def _without_totals_and_notes(
    grid: Grid, body: pl.DataFrame, spellings: list[str], role: str, known: Set[str]
) -> tuple[pl.DataFrame, int | None]:
    """Also returns the row of the grand total, if there is one."""

    def either(names: list[str]) -> pl.Expr:
        return (_ORIGIN.is_in(names) | _DESTINATION.is_in(names)).fill_null(False)

    strangers = [name for name in spellings if fold(name) not in known]
    totals = [name for name in strangers if headings.is_total(name)]
    subtotals = [name for name in strangers if re.search(r"(?i)^total\b|\btotal$", name)]
    half = _ORIGIN.is_null() | _DESTINATION.is_null()
    # The distances say what the nodes are, and "Total" may be one of them.
    sure = half | _ORIGIN.eq_missing(_DESTINATION) | (role == "flows" and bool(known))
    is_total = (either(totals) & sure) | (either(subtotals) & half)
    is_note = either([name for name in strangers if headings.is_note(name)])
    numeric = _VALUE.str.contains(LOOKS_NUMERIC).fill_null(False)
    body = body.with_columns(total=is_total, note=is_note, data=~half & numeric)
    data = pl.col("data") & ~pl.col("total") & ~pl.col("note")
    odd = body.filter(~data)
    if odd.is_empty():
        return body.drop("total", "note", "data"), None
    span = body["row"].filter(body.select(data).to_series())
    first, last = (span[0], span[-1]) if len(span) else (0, 2**31)
    nodes = {*known, *map(fold, _spellings(body.filter(data), grid))}
    about_nodes = either([name for name in spellings if fold(name) in nodes])
    lone = half & _VALUE.is_null()
    units = (pl.col("row") < first) & half & ~numeric
    aside = ~about_nodes & (lone | units | ((pl.col("row") > last) & (~numeric | half)))
    dropped = odd.filter(pl.col("total") | pl.col("note") | aside)
    for kind, rows in (
        ("total", dropped.filter("total")),
        ("note", dropped.filter(~pl.col("total"))),
    ):
        if len(rows):
            texts = rows.select(pl.coalesce("origin", "destination", "value")).to_series()
            note_ignored(grid, kind, texts.to_list(), grid.at(rows["row"][0]))
    keep = ~pl.col("row").is_in(dropped["row"].implode())
    below = dropped.filter("total", pl.col("row") > last)["row"]
    single = len(below) == 1 == dropped["total"].sum()
    return body.filter(keep).drop("total", "note", "data"), below[0] if single else None


def _overflow(grid: Grid, header: int | None, columns: list[int], rows: np.ndarray) -> list[str]:
    """Rows that a delimiter within a cell has pushed past the last heading, as 1,5 does."""
    if grid.delimiter not in (",", " "):
        return []
    named = columns if header is None else [i for i, name in enumerate(grid.head[header]) if name]
    past = next(i for i in range(max(columns), grid.cells.width + 1) if i not in named)
    if past == grid.cells.width:
        return []
    spilt = grid.column(past).gather(rows).is_not_null()
    if header is not None and grid.widths is not None:  # what was pushed out may be empty
        spilt |= pl.Series(grid.widths[rows] > max(grid.widths[header], grid.widths[rows].min()))
    if grid.delimiter == ",":
        after = grid.column(max(columns) + 1).gather(rows)
        spilt &= after.str.contains(r"^\d").fill_null(False)
    found = rows[spilt.to_numpy()]
    messages = (
        f"{grid.at(int(row))}: it has more cells than there are headings. Put quotes round a name "
        f"or number that holds {grid.delimiter!r}, or give the extra column a heading."
        for row in found
    )
    return abridged(messages, len(found), grid.place)
