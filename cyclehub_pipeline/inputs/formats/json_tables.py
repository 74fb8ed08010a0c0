"""JSON: GeoJSON points, a routing server's table, or a list of records."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from cyclehub_pipeline.inputs.cells.grid import Grid, TableLocation, typed_grid
from cyclehub_pipeline.inputs.cells.headings import choose_part, named_part, rank
from cyclehub_pipeline.inputs.cells.pairs import Pairs, array_pairs
from cyclehub_pipeline.inputs.formats.request import Request
from cyclehub_pipeline.inputs.limits import check_nodes, check_shape
from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.problem.wording import quoted

START = r"\{|\[\s*[\[{]"


def read_json(request: Request) -> Grid | Pairs | None:
    file, sheet = request.name, request.table.sheet
    try:
        document = _parsed(request.text)
        tables = dict(_tables("", document))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{file}: this is not valid JSON ({error}); fetch it again.") from None
    if not tables:
        raise InputError(
            f"{file}: it holds no matrix, points or list of records, but {quoted(document)}. "
            "If that is a server's error, ask the server again."
        )
    if "features" in tables and sheet is None:
        return _points(tables["features"], TableLocation(file, "entries"))
    matrices = [key for key, rows in tables.items() if _is_square(rows)]
    if sheet is None and request.role != "nodes" and matrices == ["durations"]:
        pairs = _matrix(tables["durations"], TableLocation(f"{file}, key 'durations'"))
        pairs.notices.append(f"{file}: it has no distances, so its durations stand in for them.")
        return pairs
    if sheet is None:
        key = choose_part(file, "key", list(tables), request.role, request.alone)
    else:
        key = named_part(file, "key", list(tables), sheet)
    if key is None:
        return None
    rows, name = tables[key], f"{file}, key {key!r}" if key else file
    if isinstance(rows[0], dict):
        return _records(rows, TableLocation(name, "entries"), "JSON")
    return _matrix(rows, TableLocation(name))


def _parsed(text: str) -> Any:
    """One document, or one record a line."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _is_square(rows: list[Any]) -> bool:
    return isinstance(rows[0], list) and len(rows[0]) == len(rows) > 2


def _tables(key: str, value: Any) -> Iterator[tuple[str, list[Any]]]:
    """Each list of records or of rows. A matrix of records is a matrix for each of their keys."""
    if _is_nested_matrix(value):
        cells = ((a, b, x) for a, row in value.items() for b, x in row.items())
        yield key, [{"origin": a, "destination": b, "value": x} for a, b, x in cells]
    elif isinstance(value, dict):
        for inner, item in value.items():
            yield from _tables(inner, item)
    elif isinstance(value, list) and value:
        rows = [row.get("elements", row) if isinstance(row, dict) else row for row in value]
        if all(isinstance(row, dict) for row in rows):
            yield key, rows
        elif all(isinstance(row, list) and row for row in rows):
            if not isinstance(first := rows[0][0], dict):
                yield key, rows
            for field in first if isinstance(first, dict) else ():
                yield (
                    field,
                    [[_field(_field(cell, field), "value") for cell in row] for row in rows],
                )


def _is_nested_matrix(value: Any) -> bool:
    """Like {"A": {"B": 5}, "B": {"A": 6}}."""
    if not isinstance(value, dict) or not all(isinstance(row, dict) for row in value.values()):
        return False
    return any(not row.keys().isdisjoint(value) for row in value.values())


def _field(cell: Any, key: str) -> Any:
    return cell.get(key) if isinstance(cell, dict) else cell


def _matrix(rows: list[list[Any]], place: TableLocation) -> Pairs:
    check_nodes(place.name, len(rows))
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(
                f"{place.at(i)}: it has {len(row):,} values, in a table of {len(rows):,} rows. "
                "Give a square matrix, from every node to every node."
            )
    try:
        return array_pairs(np.array(rows, float).reshape(len(rows), len(rows)), None, place, "JSON")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{place}: a cell is no number ({error}); give one, or null.") from None


def _records(records: list[dict[str, Any]], place: TableLocation, form: str) -> Grid:
    names = list(dict.fromkeys(name for record in records for name in record))
    check_shape(place.name, len(records), len(names))
    cells = [[record.get(name) for record in records] for name in names]
    columns = [
        pl.Series(name, [None if cell is None else str(cell) for cell in column], pl.String)
        for name, column in zip(names, cells, strict=True)
    ]
    numeric = [not any(isinstance(cell, str) for cell in column) for column in cells]
    return typed_grid(columns, place, form, numeric)


def _points(features: list[dict[str, Any]], place: TableLocation) -> Grid:
    records, others = [], []
    for i, feature in enumerate(features, 1):
        point = _field(feature.get("geometry"), "coordinates") or [None, None]
        if isinstance(point, list) and len(point) == 1:  # a MultiPoint of one
            point = point[0]
        if not isinstance(point, list) or len(point) < 2 or isinstance(point[0], list):
            others.append(f"{place.at(i)}: this is a {_field(feature.get('geometry'), 'type')}")
            point = [None, None]
        properties = feature.get("properties")
        record = {
            name: value
            for name, value in (properties.items() if isinstance(properties, dict) else ())
            if all(rank(name, axis) is None for axis in ("x", "y", "latitude", "longitude"))
        }
        own = {"id": feature["id"]} if "id" in feature else {}
        records.append(own | record | {"x": point[0], "y": point[1]})
    if len(others) == len(records):
        raise InputError(
            f"{others[0]}. Give points, such as the centroids of areas; or, for links, a table of "
            "their ends and lengths."
        )
    notices = [f"{other}; only points have coordinates." for other in others[:1]]
    return replace(_records(records, place, "GeoJSON"), degrees=True, notices=notices)
