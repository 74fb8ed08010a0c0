"""Which cells of a grid hold numbers and which hold text."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from cyclehub_pipeline.inputs.cells.grid import Grid
from cyclehub_pipeline.inputs.cells.numbers import DASHES, LOOKS_NUMERIC, NOT_GIVEN
from cyclehub_pipeline.problem import InputError

DIAGONAL_MARKS = [*NOT_GIVEN, "x", "X", "×", "*", "."]


class Shape:
    """Masks over the grid, and the rows and columns that hold anything.

    A dash is a number, as is a mark for a value that is `missing`.
    """

    def __init__(self, grid: Grid, missing: Sequence[str] = ()) -> None:
        self.grid = grid
        cells = pl.concat(grid.cells.get_columns(), rechunk=True)
        numeric = cells.str.contains(LOOKS_NUMERIC) | cells.is_in([*DASHES, *missing])
        self.filled, self.number = (
            np.reshape(mask.to_numpy(), grid.cells.shape, order="F")
            for mask in (cells.is_not_null(), numeric.fill_null(False))
        )
        self.text = self.filled & ~self.number
        self.rows: list[int] = np.flatnonzero(self.filled.any(axis=1)).tolist()
        self.columns: list[int] = np.flatnonzero(self.filled.any(axis=0)).tolist()

    def cell(self, row: int, column: int) -> str:
        return self.grid.cells.item(row, column) or ""

    def check_spacing(self, rows: list[int], columns: list[int]) -> None:
        """Spaces cannot mark an empty cell, so only a lower triangle may have short rows."""
        if self.grid.delimiter != " ":
            return
        counts = self.filled[np.ix_(rows, columns)].sum(axis=1)
        short = np.flatnonzero(counts < len(columns))
        if len(short) and not (counts[0] <= 1 and (np.diff(counts) == 1).all()):
            raise InputError(
                f"{self.grid.at(int(rows[short[0]]))}: it has {counts[short[0]]} of "
                f"{len(columns)} values, and spaces do not show which are missing. "
                "Write - in each empty cell, or save the table as CSV."
            )

    def check_lengths(self, rows: list[int], columns: list[int]) -> None:
        """A line that has lost cells would pass for one that ends in flows of 0."""
        if self.grid.widths is None:
            return
        lengths = np.searchsorted(columns, self.grid.widths[rows])
        short = np.flatnonzero(lengths < len(columns))
        written = np.arange(len(columns)) < lengths[:, None]
        holes = written & ~self.filled[np.ix_(rows, columns)]
        ends_empty = holes[np.arange(len(rows)), lengths - 1].any()
        # A writer that leaves cells empty, and never at the end of a line, has trimmed them.
        trims = holes.any() and not ends_empty
        if len(short) and not trims and not (np.diff(lengths) == 1).all():
            raise InputError(
                f"{self.grid.at(rows[short[0]])}: it has {lengths[short[0]]} of {len(columns)} "
                "cells, so the file may be cut short or a value lost. Fill the row, with 0 for "
                "no flow."
            )
