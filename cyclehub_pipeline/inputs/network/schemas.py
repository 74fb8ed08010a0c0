"""The pandera schemas of the raw tables, and a sentence for each way of failing them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from cyclehub_pipeline.inputs.cells.grid import TableLocation
from cyclehub_pipeline.inputs.cells.numbers import LOOKS_NUMERIC
from cyclehub_pipeline.inputs.formats.workbook import UNCALCULATED
from cyclehub_pipeline.problem.wording import SHOWN, abridged, quoted

Row = dict[str, Any]
MAX_VALUE = 1e100  # so that no cost overflows
_VALUE, _TEXT = pl.col("value"), pl.col("text")
_SAME = pl.col("origin") == pl.col("destination")
_PAIR = pl.col("origin").to_physical().cast(pl.UInt32) * 2**16 + pl.col("destination").to_physical()


@dataclass(frozen=True)
class Rule:
    name: str
    broken: pl.Expr
    message: Callable[[Row], str]

    def check(self) -> pa.Check:
        # One verdict for the table, as pandera would copy millions of failing rows into its error.
        return pa.Check(lambda data: data.lazyframe.select(~self.broken.any()), name=self.name)


def _pair(row: Row) -> str:
    return f"from {quoted(row['origin'])} to {quoted(row['destination'])}"


def _not_a_number(row: Row) -> str:
    text = row["text"]
    if text == UNCALCULATED:
        return "this formula has no saved result. Open the workbook in a spreadsheet and save it."
    fix = "Write a plain number, without units."
    if re.match(LOOKS_NUMERIC, text):
        fix = "Write it with the same separators as the other numbers, or set `decimal`."
    elif text.startswith("#"):
        fix = "Mend the formula."
    return f"{quoted(text)} ({_pair(row)}) is not a number. {fix}"


def _values(noun: str) -> list[Rule]:
    return [
        Rule("is_a_number", _TEXT.is_not_null(), _not_a_number),
        Rule(
            "is_not_negative",
            _VALUE < 0,
            lambda row: f"the {noun} {_pair(row)} is negative ({row['value']:g}). Give 0 or more.",
        ),
        Rule(
            "is_finite",
            _VALUE > MAX_VALUE,
            lambda row: (
                f"the {noun} {_pair(row)} is {row['value']:g}. Give a finite number "
                f"below {MAX_VALUE:g}."
            ),
        ),
    ]


_ABSENT = _VALUE.is_null() & _TEXT.is_null()
_RULES = {
    "values of flows": _values("flow"),
    "values of distances": _values("distance"),
    "flows": [
        *_values("flow"),
        Rule("is_given", _ABSENT, lambda row: f"the flow {_pair(row)} is empty. Write it, or 0."),
    ],
    "distances": [
        *_values("distance"),
        Rule(
            "is_given",
            _ABSENT,
            lambda row: (
                f"the distance {_pair(row)} is missing. Add it; or, if the way back is "
                "given and as long, set `symmetric: true`."
            ),
        ),
        Rule(
            "is_zero_to_itself",
            _SAME & (_VALUE > 0),
            lambda row: (
                f"the distance from {quoted(row['origin'])} to itself is "
                f"{row['value']:g}. Make it 0 or leave it empty."
            ),
        ),
        Rule(
            "is_given_once",
            _PAIR.is_duplicated(),
            lambda row: (
                f"the distance {_pair(row)} is {row['text'] or format(row['value'], '.15g')}"
                " here, which conflicts with another row. Keep one."
            ),
        ),
    ],
    "nodes": [
        Rule("is_named", pl.col("node").is_null(), lambda _: "this node has no name. Give it one."),
        Rule(
            "is_listed_once",
            pl.col("node").is_duplicated() & pl.col("node").is_not_null(),
            lambda row: f"{quoted(row['node'])} is listed more than once. Keep one row.",
        ),
        Rule(
            "is_on_the_globe",
            (pl.col("latitude").abs() > 90) | (pl.col("longitude").abs() > 180),
            lambda row: (
                f"{quoted(row['node'])} is at latitude {row['latitude']}, longitude "
                f"{row['longitude']}. Give degrees within ±90 and ±180; are the two swapped?"
            ),
        ),
        Rule(
            "has_both_coordinates",
            pl.col("latitude").is_null() != pl.col("longitude").is_null(),
            lambda row: (
                f"{quoted(row['node'])} has only one of latitude and longitude. "
                "Give both or neither."
            ),
        ),
    ],
}


@cache
def schema(table: str) -> pa.DataFrameSchema:
    columns = {
        "origin": pa.Column(),
        "destination": pa.Column(),
        "value": pa.Column(pl.Float64, nullable=True),
    }
    if table == "nodes":
        columns = {
            **{name: pa.Column(pl.String, nullable=True) for name in ("node", "name")},
            **{name: pa.Column(pl.Float64, nullable=True) for name in ("latitude", "longitude")},
            **{name: pa.Column(pl.Boolean) for name in ("may_be_central", "may_be_secondary")},
        }
    return pa.DataFrameSchema(columns, checks=[rule.check() for rule in _RULES[table]], name=table)


def failures(table: str, frame: pl.DataFrame, place: TableLocation) -> Iterator[str]:
    """Every failure of the table's schema, with long lists cut short."""
    try:
        schema(table).validate(frame, lazy=True)
    except SchemaErrors as errors:
        rules = {rule.name: rule for rule in _RULES[table]}
        for error in errors.schema_errors:
            if (rule := rules.get(getattr(error.check, "name", ""))) is None:
                yield f"{place}: {error}"
                continue
            rows = frame.filter(rule.broken)
            order = [key for key in ("row", "column") if key in rows.columns]
            first = rows.sort(order, nulls_last=True, maintain_order=True).head(SHOWN)
            messages = (
                f"{place.at(row['row'], row.get('column'))}: {rule.message(row)}"
                for row in first.iter_rows(named=True)
            )
            yield from abridged(messages, len(rows), place)
