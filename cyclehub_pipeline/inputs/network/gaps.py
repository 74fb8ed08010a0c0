"""What an empty cell or an absent pair means."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cyclehub_pipeline.inputs.cells.numbers import DASHES
from cyclehub_pipeline.inputs.cells.pairs import Pairs
from cyclehub_pipeline.inputs.layouts.shape import DIAGONAL_MARKS
from cyclehub_pipeline.problem.wording import counted, listed, quoted

EARTH_RADIUS_KM = 6371.0088
_DIAGONAL = pl.col("origin") == pl.col("destination")
_EMPTY = pl.col("value").is_null() & pl.col("text").is_null()
_NOTHING = (
    pl.col("text").is_in(DASHES) | (_DIAGONAL & pl.col("text").is_in(DIAGONAL_MARKS))
).fill_null(False) | (_DIAGONAL & _EMPTY)


def without_marks(rows: pl.DataFrame) -> pl.DataFrame:
    """Drops the dashes, and the other ways of crossing out the diagonal."""
    return rows.filter(~_NOTHING)


def complete_flows(
    rows: pl.DataFrame, pairs: Pairs, nodes: list[str], symmetric: bool | None
) -> pl.DataFrame:
    """Drops the cells that mean no flow. An empty cell in a long table stays, as a fault."""
    n, place = len(nodes), pairs.place
    rows = rows.filter(~(_NOTHING | _EMPTY if pairs.axes else _NOTHING))
    given = _given(rows, n)
    if (repeats := len(rows) - int(given.sum())) and not pairs.axes:
        pairs.notices.append(
            f"{place}: summed {counted(repeats, 'row')} into earlier ones of the pair."
        )
    if symmetric:
        rows = _mirrored(rows, given, pairs)
        given |= given.T
    np.fill_diagonal(given, True)
    if absent := int((~given).sum()):
        notice = f"{place}: no flow is given for {counted(absent, 'pair')}, so it is 0."
        if n > 2 and (given ^ given.T).sum() == n * (n - 1):
            notice += " Each pair has one direction only; `symmetric: true` gives it both."
        elif silent := [nodes[i] for i in np.flatnonzero(given.sum(axis=1) == 1)]:
            notice += f" Nothing leaves {listed(silent)}."
        pairs.notices.append(notice)
    return rows


def complete_distances(
    rows: pl.DataFrame, pairs: Pairs, nodes: list[str], symmetric: bool | None
) -> pl.DataFrame:
    """A row for every pair. One that is missing has no value, and says where it belongs."""
    n = len(nodes)
    blank = _NOTHING | _EMPTY
    blanks, rows = rows.filter(blank & ~_DIAGONAL), rows.filter(~blank)
    given = _given(rows, n)
    if len(rows) > given.sum():
        rows = rows.unique(["origin", "destination", "value", "text"], keep="first")
        rows = rows.sort("row", "column")
    values = np.full((n, n), np.nan)
    values[_ends(rows)] = rows["value"].to_numpy()
    if pairs.axes and symmetric is not False and (zeros := _zero_triangle(values)) is not None:
        rows, given = rows.filter(~zeros[_ends(rows)]), given & ~zeros
    if symmetric or (symmetric is None and _one_way(given, values)):
        rows = _mirrored(rows, given, pairs)
        given |= given.T
    free = rows.filter(pl.col("value") == 0, ~_DIAGONAL)
    if len(free):
        a, b = (quoted(nodes[free[end][0]]) for end in ("origin", "destination"))
        pairs.notices.append(
            f"{pairs.place}: the distance is 0 for {counted(len(free), 'pair')} of different "
            f"nodes, such as {a} to {b}. That is taken as meant."
        )
    origin, destination = (axis.astype(np.int32) for axis in np.nonzero(~given))
    absent = (
        pl.DataFrame({"origin": origin, "destination": destination})
        .with_columns(value=pl.when(_DIAGONAL).then(0.0))
        .join(
            blanks.select("origin", "destination", "row", "column").unique(
                ["origin", "destination"]
            ),
            on=["origin", "destination"],
            how="left",
            maintain_order="left",
        )
    )
    return pl.concat([rows, absent], how="diagonal")


def great_circles(latitude: NDArray[np.float64], longitude: NDArray[np.float64]) -> pl.DataFrame:
    """Rows for every pair, in kilometres."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    across = np.outer(np.cos(phi), np.cos(phi)) * np.sin((lam[:, None] - lam) / 2) ** 2
    haversine = np.sin((phi[:, None] - phi) / 2) ** 2 + across
    origin, destination = np.indices(haversine.shape, dtype=np.int32).reshape(2, -1)
    km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    # To the millimetre, so that another machine's sine gives the same fingerprint.
    frame = {"origin": origin, "destination": destination, "value": km.round(6).ravel()}
    return pl.DataFrame(frame).with_columns(
        text=pl.lit(None, pl.String), row=pl.lit(None, pl.Int32), column=pl.lit(None, pl.Int32)
    )


def _ends(rows: pl.DataFrame) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    return rows["origin"].to_numpy(), rows["destination"].to_numpy()


def _given(rows: pl.DataFrame, n: int) -> NDArray[np.bool_]:
    given = np.zeros((n, n), dtype=bool)
    given[_ends(rows)] = True
    return given


def _one_way(given: NDArray[np.bool_], values: NDArray[np.float64]) -> bool:
    """Whether the table lists each pair once. A gap in one that lists both ways is a fault."""
    both = np.triu(given & given.T, 1)
    return bool((given & ~given.T).sum() > both.sum() and (values == values.T)[both].all())


def _zero_triangle(values: NDArray[np.float64]) -> NDArray[np.bool_] | None:
    """The half of a chart that is filled with zeros in place of empty cells."""
    upper = ~np.tri(len(values), dtype=bool)
    for half in (upper, upper.T) if len(values) > 2 else ():
        if (values[half] == 0).all() and (values[half.T] > 0).all():
            return half
    return None


def _mirrored(rows: pl.DataFrame, given: NDArray[np.bool_], pairs: Pairs) -> pl.DataFrame:
    back = rows.filter(~given.T[_ends(rows)])
    if len(back):
        pairs.notices.append(
            f"{pairs.place}: {counted(int((given & ~given.T).sum()), 'pair')} given in one "
            "direction only got the same value in the other."
        )
    swapped = back.with_columns(origin="destination", destination="origin")
    return pl.concat([rows, swapped])
