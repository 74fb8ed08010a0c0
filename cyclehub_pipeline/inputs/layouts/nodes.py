"""The node table."""

import difflib
import re
from collections.abc import Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from statistics import median_high

import polars as pl

from cyclehub_pipeline.inputs.cells import headings
from cyclehub_pipeline.inputs.cells.grid import Grid, TableLocation
from cyclehub_pipeline.inputs.cells.numbers import DASHES, LOOKS_NUMERIC, read_numbers
from cyclehub_pipeline.inputs.cells.pairs import note_ignored
from cyclehub_pipeline.inputs.limits import MAX_COLUMNS, check_nodes
from cyclehub_pipeline.inputs.study.sources import Table
from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.problem.names import clean, fold
from cyclehub_pipeline.problem.wording import abridged, listed, quoted

FLAGS = ("may_be_central", "may_be_secondary")
DEGREES = ("latitude", "longitude")
_YES = "yes y true t 1 x ✓ ✔ ja wahr oui vrai si sí sim evet doğru بله"
_NO = "no n false f 0 - nein falsch non faux não hayir yanliş خیر"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


@dataclass
class NodeTable:
    """`keys` are the columns that could identify the nodes, the likeliest first."""

    grid: Grid
    table: Table
    header: int | None
    keys: list[int]
    rows: list[int]
    problems: list[str] = field(default_factory=list)
    used: set[int] = field(default_factory=set)

    @property
    def place(self) -> TableLocation:
        return self.grid.place

    def names(self, column: int) -> list[str | None]:
        return [name and clean(name) for name in self.grid.column(column).gather(self.rows)]

    def known(self) -> tuple[set[str], int]:
        """The folded names in the rows that are surely nodes, and the number of those rows."""
        sure = [row not in self._asides for row in self.rows]
        names = (name for key in self.keys for name in compress(self.names(key), sure))
        return {fold(name) for name in names if name}, sum(sure)

    def settle(self, labels: Set[str]) -> None:
        """Keeps the rows that are nodes, keyed as in a table with these folded labels."""
        if not self.table.columns.node:
            self.keys.sort(key=lambda k: -len({fold(n) for n in self.names(k) if n} & labels))
        names = dict(zip(self.rows, self.names(self.keys[0]), strict=True))
        notes = {r: text for r, text in self._asides.items() if fold(names[r] or "") not in labels}
        note_ignored(self.grid, "note", list(notes.values()), self.place.name)
        self.rows = [row for row in self.rows if row not in notes]
        if not self.rows:
            raise InputError(f"{self.place}: there are headings but no nodes; add them.")
        check_nodes(self.place.name, len(self.rows))

    @cached_property
    def _asides(self) -> dict[int, str]:
        """The rows that look like notes, totals or units, each with its first text."""
        rows = dict(zip(self.rows, self.grid.cells[self.rows].rows(), strict=True))
        filled = {row: [cell for cell in cells if cell] for row, cells in rows.items()}
        usual = median_high(map(len, filled.values())) if rows else 0
        last = max((row for row in rows if len(filled[row]) >= usual), default=0)
        asides, apart = {}, False
        for row, cells in filled.items():
            apart = apart or (row > self.rows[0] and row - 1 not in rows)
            named = any(rows[row][key] for key in self.keys)
            if (
                headings.is_note(cells[0])
                or headings.is_total(cells[0])
                or (not named and (len(cells) == 1 or (row == self.rows[0] and _wordy(cells))))
                or (row > last and (apart or len(cells) == 1))
                or (apart and usual == 1)
            ):
                asides[row] = cells[0]
        return asides

    def frame(self) -> pl.DataFrame:
        """A row for each node. Faults in cells are added to `problems`."""
        node = self.names(self.keys[0])
        shown = self._column("name")
        shown = self.keys[0] if shown is None else shown
        self.used |= {self.keys[0], shown}
        either = self._column("may_be_hub")
        flags = {flag: self._flags(self._column(flag)) & self._flags(either) for flag in FLAGS}
        return pl.DataFrame(
            {
                "node": pl.Series(node, dtype=pl.String),
                "name": pl.Series(self.names(shown), dtype=pl.String),
                **{name: self._degrees(name) for name in DEGREES},
                **flags,
                "row": [row + self.grid.top for row in self.rows],
            }
        ).with_columns(pl.col("name").fill_null(pl.col("node")))

    def describe(self) -> str:
        """After `frame`. A misspelt rule would be dropped unseen, so it becomes a problem."""
        text = f"{self.grid.form}, {len(self.rows):,} rows"
        if self.header is None:
            return text
        names = {i: name for i, name in enumerate(self.grid.head[self.header]) if name}
        unused = [name for i, name in names.items() if i not in {*self.used, *self.keys}]
        for name in unused:
            near = difflib.get_close_matches("_".join(headings.words(name)), FLAGS, 1, 0.75)
            if near and self._column(near[0]) is None:
                self.problems.append(
                    f"{self.grid.at(self.header)}: the heading {quoted(name)} is unknown. "
                    f"Did you mean {near[0]!r}? If not, give it a name less like that."
                )
        text += f" (columns {listed((names[i] for i in sorted(self.used)), 8)}"
        return text + (f"; not used: {listed(unused)})" if unused else ")")

    def _column(self, role: str) -> int | None:
        if self.header is None:
            return None
        chosen = getattr(self.table.columns, role, None)
        column = headings.one_column(self.grid, self.header, role, chosen)
        self.used |= set() if column is None else {column}
        return column

    def _degrees(self, role: str) -> pl.Series:
        if (column := self._column(role)) is None:
            return pl.repeat(None, len(self.rows), dtype=pl.Float64, eager=True)
        cells = read_numbers(self.grid, self.rows, [column], self.table.decimal, small=True)
        faults = [
            f"{self.grid.at(row, column)}: {quoted(text)} is not a {role}. Give decimal degrees, "
            "negative for south and west, or leave the cell empty."
            for row, text in zip(self.rows, cells["text"], strict=True)
            if text and text not in (*DASHES, "NA", "N/A", "n/a", "NaN")
        ]
        self.problems += abridged(faults, len(faults), self.place)
        return cells["value"]

    def _flags(self, column: int | None) -> pl.Series:
        if column is None:
            return pl.repeat(True, len(self.rows), eager=True)
        cells = self.names(column)
        answers = [_ANSWERS.get(fold(cell or "")) for cell in cells]
        given = set(answers) - {None}
        blank = None if len(given) == 2 else True not in given  # the answer that was not written
        faults = [
            f"{self.grid.at(row, column)}: {quoted(cell) if cell else 'an empty cell'} does not "
            "say whether this may be a hub. Write yes or no."
            for row, cell, answer in zip(self.rows, cells, answers, strict=True)
            if answer is None and (cell or blank is None)
        ]
        self.problems += abridged(faults, len(faults), self.place)
        if given and blank is not None and None in cells:
            notice = (
                f"{self.grid.at(self.header or 0, column)}: empty cells in this column are "
                f"taken as {'yes' if blank else 'no'}."
            )
            self.grid.notices.append(notice)
        return pl.Series([bool(blank) if answer is None else answer for answer in answers])


def _wordy(cells: list[str]) -> bool:
    return not any(re.match(LOOKS_NUMERIC, cell) for cell in cells)


def find_nodes(grid: Grid, table: Table) -> NodeTable:
    filled = grid.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
    if len(filled) > MAX_COLUMNS:
        check_nodes(grid.place.name, len(filled) - 1)
    chosen = table.columns

    def roles_in(row: int) -> int:
        cells = grid.head[row]
        keyed = any(headings.matches(cells, r, getattr(chosen, r)) for r in ("node", "name"))
        others = (headings.matches(cells, r, getattr(chosen, r)) for r in (*DEGREES, *FLAGS))
        return keyed and 1 + sum(map(bool, others))

    header = max(list(grid.head)[:30], key=roles_in)
    if not roles_in(header) and not chosen.node:
        if grid.cells.width == 1:
            return NodeTable(grid, table, None, [0], filled.to_list())
        header = max(grid.head, key=lambda i: sum(map(bool, grid.head[i])))
        raise InputError(
            f"{grid.at(header)}: which column names the nodes? This row holds "
            f"{listed(filter(None, grid.head[header]), 8)}. Head it 'node', or choose with "
            "`columns: {node: ...}`."
        )
    cells = grid.head[header]
    keys = headings.matches(cells, "node", chosen.node) + headings.matches(
        cells, "name", chosen.name
    )
    if chosen.node:
        headings.one_column(grid, header, "node", chosen.node)
    for role in () if chosen.node else ("node", "name"):
        keys += [i for i, cell in enumerate(cells) if headings.rank(cell, role) is not None]
    rows = [row for row in filled if row > header]
    return NodeTable(grid, table, header, list(dict.fromkeys(keys)), rows)
