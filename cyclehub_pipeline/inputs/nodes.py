"""The node table."""

import difflib
from collections.abc import Set
from dataclasses import dataclass, field

import polars as pl

from cyclehub_pipeline.inputs import headings
from cyclehub_pipeline.inputs.grid import Grid, Place
from cyclehub_pipeline.inputs.limits import MAX_COLUMNS, check_nodes
from cyclehub_pipeline.inputs.names import clean, fold
from cyclehub_pipeline.inputs.numbers import read_numbers
from cyclehub_pipeline.inputs.pairs import note_ignored
from cyclehub_pipeline.inputs.sources import Table
from cyclehub_pipeline.inputs.wording import abridged, listed, quoted
from cyclehub_pipeline.problem import InputError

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
    def place(self) -> Place:
        return self.grid.place

    def names(self, column: int) -> list[str | None]:
        return [name and clean(name) for name in self.grid.column(column).gather(self.rows)]

    def known(self) -> set[str]:
        """Every name in the table, folded, but for those that may be totals and notes."""
        names = (name for key in self.keys for name in self.names(key) if name)
        return {fold(name) for name in names if not headings.is_total(name)}

    def settle(self, labels: Set[str]) -> None:
        """Keeps the rows that are nodes, keyed as in a table with these folded labels."""
        if not self.table.columns.node:
            self.keys.sort(key=lambda k: -len({fold(n) for n in self.names(k) if n} & labels))
        grid, kept, notes, gap = self.grid, [], [], False
        counts = grid.cells[self.rows].select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
        for i, (row, name) in enumerate(zip(self.rows, self.names(self.keys[0]), strict=True)):
            gap = gap or (i > 0 and row > self.rows[i - 1] + 1)
            text = name or next(filter(None, grid.cells.row(row)))
            sparse = counts[i] == 1 or counts[i] < counts[0]
            aside = headings.is_note(text) or headings.is_total(text) or (gap and sparse)
            if (name is None or fold(name) not in labels) and (
                aside or (not name and counts[i] == 1)
            ):
                notes.append(text)
            else:
                kept.append(row)
                gap = False
        note_ignored(grid, "note", notes, grid.place.name)
        self.rows = kept
        if not kept:
            raise InputError(f"{grid.place}: there are headings but no nodes; add them.")
        check_nodes(grid.place.name, len(kept))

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
            if text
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
