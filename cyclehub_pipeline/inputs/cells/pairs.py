"""A table of flows or distances as long rows, whatever its layout was."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from cyclehub_pipeline.inputs.cells.grid import Grid, Indices, TableLocation
from cyclehub_pipeline.inputs.cells.numbers import read_numbers
from cyclehub_pipeline.inputs.limits import check_nodes
from cyclehub_pipeline.problem.names import clean
from cyclehub_pipeline.problem.wording import counted, listed


@dataclass
class Pairs:
    """`rows` has origin and destination (positions in `labels`), value, text, row and column.

    `axes` holds a matrix's row and column labels, as positions in `labels`. The labels of a
    matrix that is not `labelled` count from 1.
    """

    place: TableLocation
    description: str
    labels: list[str]
    rows: pl.DataFrame
    axes: tuple[list[int], list[int]] | None = None
    labelled: bool = True
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def first_use(self, label: int) -> str:
        uses = self.rows.filter((pl.col("origin") == label) | (pl.col("destination") == label))
        if uses.is_empty():
            return self.place.name
        if self.axes and label not in self.axes[0]:
            return f"{self.place}, heading of column {uses['column'][0]}"
        return self.place.at(uses["row"][0])


def matrix_pairs(
    grid: Grid,
    rows: Indices,
    columns: Indices,
    labels: tuple[Sequence[str], Sequence[str]] | None,
    decimal: str | None,
) -> Pairs:
    """The grid's cells in these rows and columns, which have these labels if any."""
    check_nodes(grid.place.name, max(len(rows), len(columns)))
    side, top = ([clean(label) for label in axis] for axis in labels or [numbered(len(rows))] * 2)
    # A lower triangle has no row for its first node.
    names = list(dict.fromkeys(top + side if side[:1] == top[1:2] != top[:1] else side + top))
    if set(top) <= set(side):
        names = list(dict.fromkeys(side))
    index = {name: i for i, name in enumerate(names)}
    axes = [index[name] for name in side], [index[name] for name in top]
    frame = read_numbers(grid, rows, columns, decimal).with_columns(
        origin=np.tile(np.array(axes[0], np.int32), len(columns)),
        destination=np.repeat(np.array(axes[1], np.int32), len(rows)),
        row=np.tile(np.array(rows, np.int32) + grid.top, len(columns)),
        column=np.repeat(np.array(columns, np.int32) + grid.left, len(rows)),
    )
    kind = "a matrix" if labels else "a matrix without labels"
    description = f"{grid.form}, {kind}, {len(rows):,} by {len(columns):,}"
    return Pairs(grid.place, description, names, frame, axes, bool(labels), grid.notices)


def numbered(n: int) -> list[str]:
    return [str(i + 1) for i in range(n)]


def adds_up(
    grid: Grid, rows: list[int], columns: list[int], sums: np.ndarray, decimal: str | None
) -> bool:
    """Whether these cells hold these sums, give or take rounding."""
    for mark in decimal or ".,":
        cells = read_numbers(grid, rows, columns, mark)["value"].fill_null(0).to_numpy()
        if np.allclose(cells, sums, rtol=1e-3):
            return True
    return False


def check_total(
    grid: Grid, rows: list[int], columns: list[int], sums: np.ndarray, decimal: str | None
) -> None:
    if not adds_up(grid, rows, columns, sums, decimal):
        grid.notices.append(
            f"{grid.at(rows[0], columns[0])}: the total here differs from the values read, which "
            f"add up to {sums.sum():,.10g}. Check that no row is lost, and the decimal mark."
        )


def note_ignored(grid: Grid, kind: str, texts: Sequence[object], first: str) -> None:
    if texts:
        grid.notices.append(f"{first}: left out {counted(len(texts), kind)}: {listed(texts, 3)}.")
