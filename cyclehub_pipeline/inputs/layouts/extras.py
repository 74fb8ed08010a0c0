"""What the further columns of a table say: which rows count, where the ends are, which way."""

import re

import polars as pl

from cyclehub_pipeline.inputs.cells import headings
from cyclehub_pipeline.inputs.cells.grid import Grid, Indices, TableLocation, typed_grid
from cyclehub_pipeline.inputs.cells.numbers import read_numbers
from cyclehub_pipeline.inputs.cells.pairs import Pairs
from cyclehub_pipeline.inputs.study.sources import Table
from cyclehub_pipeline.problem import InputError, did_you_mean
from cyclehub_pipeline.problem.names import fold, yes_or_no
from cyclehub_pipeline.problem.wording import counted, listed, quoted

_MOST_KINDS = 100  # distinct values, in a column that divides a table into years, modes or the like
_YEAR = re.compile(r"(fy ?)?(19[5-9]|20[0-9])\d([-/]\d\d(\d\d)?)?")
_WAYS = {"-1": -1, "reverse": -1, "tf": -1, "ft": 1, "b": 0, "both": 0, "": 0}


def chosen_rows(
    grid: Grid, header: int | None, rows: Indices, table: Table, named_once: int = 0
) -> pl.Series:
    """Which of these rows `where` keeps. The first `named_once` columns are filled down."""
    if header is None:
        raise InputError(f"{grid.place}: `where` needs a table with headings; add them.")
    keep = pl.repeat(True, len(rows), eager=True)
    for heading, values in table.where.items():
        names = [name or "" for name in grid.head[header]]
        column = names.index(headings.named_part(grid.at(header), "column", names, heading))
        cells = grid.column(column).gather(rows)
        cells = (cells.forward_fill() if column < named_once else cells).fill_null("")
        there = cells.unique(maintain_order=True).to_list()
        wanted: list[str] = []
        for value in values:
            if not (alike := [cell for cell in there if fold(cell) == fold(value)]):
                hint = "" if value.isdigit() else did_you_mean(value, there[:_MOST_KINDS])
                raise InputError(
                    f"{grid.place}: no row has {quoted(value)} under {quoted(heading)} (`where`)."
                    + (hint or f" It has {listed(there, 8)}.")
                )
            wanted += alike
        if "" not in wanted and (empty := int((keep & (cells == "")).sum())):
            grid.notices.append(
                f"{grid.place}: `where` left out {counted(empty, 'row')} with nothing under "
                f"{quoted(heading)}."
            )
        keep &= cells.is_in(wanted)
    if not keep.any():
        raise InputError(f"{grid.place}: no row meets all of `where`; drop one of its columns.")
    return keep


def doubt_sums(
    grid: Grid, header: int | None, columns: list[int], rows: Indices, pairs: Pairs, table: Table
) -> None:
    """Notices of rows that are added up, and that may not be parts of one flow."""
    pair = pairs.rows["origin"].cast(pl.Int64) * len(pairs.labels) + pairs.rows["destination"]
    names = () if header is None else grid.head[header]
    if (distinct := pair.n_unique()) == len(pair):
        return
    value = "the third column" if not names else quoted(names[columns[-1]])
    vague = not names or not headings.names_well(names[columns[-1]], "flows")
    if vague and not (table.count or table.columns.value or table.repeated):
        grid.notices.append(
            f"{grid.place}: pairs repeat, and {value} is added up as their flow. If each row is "
            "one trip, set `count: true`."
        )
    kinds = {}
    for j, name in enumerate(names):
        if not name or j in columns or headings.matches(list(table.where), "", name):
            continue
        if grid.column(j).gather(rows[: 20 * _MOST_KINDS]).n_unique() <= _MOST_KINDS:
            cells = grid.column(j).gather(rows).fill_null("")
            if 1 < cells.n_unique() <= _MOST_KINDS and _combinations(pair, cells) > distinct:
                kinds[name] = cells
    causes = {name: cause for name, cells in kinds.items() if (cause := _mixture(name, cells))}
    few = [cells for cells in kinds.values() if 2 * cells.n_unique() <= len(cells)]
    if not causes and few and not table.count and _combinations(pair, *few) == len(pair):
        causes = {next(name for name in kinds if kinds[name] is few[0]): "kinds"}
    for name, cause in causes.items() if table.repeated is None else ():
        grid.notices.append(
            f"{grid.place}: rows that differ in {quoted(name)} are added together, and it has "
            f"{cause} ({listed(kinds[name].unique(maintain_order=True), 4)}). To keep only some, "
            f"set `where: {{{name}: ...}}`; to add them all, `repeated: sum`."
        )


def _combinations(*columns: pl.Series) -> int:
    return pl.DataFrame({str(i): cells for i, cells in enumerate(columns)}).n_unique()


def _mixture(heading: str, cells: pl.Series) -> str | None:
    values = [fold(value) for value in cells.unique() if value]
    if any(map(headings.is_whole, values)):
        return "both parts and their total"
    if all(map(_YEAR.fullmatch, values)) or headings.rank(heading, "period") is not None:
        return "several periods or versions"
    return None


def points_on_rows(
    grid: Grid, header: int, origin: int, rows: Indices, pairs: Pairs, table: Table
) -> Grid | None:
    """A node table from coordinates such as start_lat and end_lat: the median of each node's."""
    twins = headings.twins(grid.head[header]) | headings.twins(grid.head[header], short=True)
    found = {axis: ends for rest, ends in twins.items() if (axis := headings.axis(rest))}
    axes = next((a for a in (("latitude", "longitude"), ("x", "y")) if set(a) <= set(found)), None)
    if axes is None:
        return None
    backwards = any(origin == second for _, second in twins.values())

    def numbers(column: int) -> pl.Series:
        return read_numbers(grid, rows, [column], table, small=axes[0] == "latitude")["value"]

    ends = ("destination", "origin") if backwards else ("origin", "destination")
    points = pl.concat(
        pl.DataFrame({"label": pairs.rows[end], **{a: numbers(found[a][side]) for a in axes}})
        for side, end in enumerate(ends)
    )
    # Spellings of one name are one node, and 0, 0 counts only where there is nothing better.
    first: dict[str, int] = {}
    node = pl.Series([first.setdefault(name, i) for i, name in enumerate(pairs.folded)])
    points = points.with_columns(label=pl.lit(node).gather(pl.col("label")))
    real = pl.any_horizontal(pl.col(axes) != 0) | (axes[0] == "x")
    points = (
        points.group_by("label")
        .agg(pl.coalesce(pl.col(a).filter(real).median(), pl.col(a).median()) for a in axes)
        .sort("label")
    )
    names = pl.Series("node", pairs.labels).gather(points["label"])
    place = TableLocation(f"{grid.place}, the coordinates on its rows", "entries")
    return typed_grid([names, *points.select(axes)], place, "each node's median")


def ways(grid: Grid, header: int, rows: Indices) -> pl.Series | None:
    """For links with a column such as oneway: 1 if one-way, -1 if the reverse, 0 if two-way."""
    for role, yes in (("one_way", 1), ("two_way", 0)):
        if not (found := headings.best(grid.head[header], role)):
            continue
        cells = grid.column(found[0]).gather(rows).fill_null("")
        there = {cell: fold(cell) for cell in cells.unique(maintain_order=True)}
        answers = {word: yes_or_no(word) for word in there.values()}
        meaning = {w: yes if said else 1 - yes for w, said in answers.items() if said is not None}
        meaning |= _WAYS if yes else {"": 1}
        if "b" in there.values():  # both, forward, and towards the start
            meaning |= {"f": 1, "t": -1}
        for cell, word in there.items():
            if word not in meaning:
                at = grid.at(int(rows[int((cells == cell).arg_true()[0])]), found[0])
                raise InputError(
                    f"{at}: {quoted(cell)} does not say whether the link is one-way. Write yes or "
                    "no; or set `symmetric`, so that this column is not used."
                )
        known = {cell: meaning[word] for cell, word in there.items()}
        return cells.replace_strict(known, return_dtype=pl.Int8)
    return None
