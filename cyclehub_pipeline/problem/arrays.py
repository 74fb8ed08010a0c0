"""A caller's lists, arrays and data frames, as read-only arrays in the order of the nodes."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.problem.errors import InputError
from cyclehub_pipeline.problem.names import Matcher, yes_or_no
from cyclehub_pipeline.problem.wording import listed, quoted

_BY_POSITION = "To take it by position, pass its .to_numpy()."


class Aligner:
    """Labels that are the nodes' ids or names decide the order. Without labels, position does."""

    def __init__(self, given_nodes: Any, nodes: Sequence[str], matcher: Matcher) -> None:
        self._nodes, self._matcher = nodes, matcher
        self._home = _labels(getattr(given_nodes, "index", None))

    def matrix(self, label: str, values: Any) -> NDArray[np.float64]:
        array = self._shaped(label, _numbers(label, values), 2)
        rows, columns = _labels(getattr(values, "index", None)), _column_labels(values)
        row_order, column_order = self._order(label, rows), self._order(label, columns)
        if row_order is not None and column_order is not None:
            return _frozen(array[np.ix_(row_order, column_order)])
        in_order = list(range(len(self._nodes)))
        if order := row_order or column_order:
            doubtful = order != in_order
        elif rows and columns:
            doubtful = rows != columns
        else:  # pandas' own numbering, shuffled on one axis
            given = rows or columns
            doubtful = self._is_numbering(given) and given != list(map(str, in_order))
        if doubtful:
            raise InputError(
                f"{label}: its rows and columns are not labelled alike, so their order is in "
                f"doubt. Label both by node. {_BY_POSITION}"
            )
        if rows and columns and not order:
            warnings.warn(
                f"{label}: its labels, such as {listed(columns, 3)}, are not the nodes, so it is "
                "taken by position.",
                stacklevel=3,
            )
        return _frozen(array)

    def numbers(self, label: str, values: Any) -> NDArray[np.float64]:
        return self._column(label, values, _numbers(label, values))

    def answers(self, label: str, values: Any) -> NDArray[np.bool_]:
        cells = self._column(label, values, np.array(values, dtype=object))
        answers = [_answer(cell) for cell in cells]
        if None in answers:
            i = answers.index(None)
            raise InputError(
                f"{label} is {quoted(cells[i])} for {self._nodes[i]!r}; give yes or no, or True "
                "or False."
            )
        return _frozen(np.array(answers, dtype=bool))

    def _column(self, label: str, values: Any, array: NDArray[Any]) -> NDArray[Any]:
        array = self._shaped(label, array, 1)
        labels = _labels(getattr(values, "index", None))
        # Columns of one frame share their index with the nodes, whatever it says.
        if labels == self._home or (order := self._order(label, labels)) is None:
            return _frozen(array)
        if order != sorted(order) and self._is_numbering(labels) and not values.index.name:
            raise InputError(
                f"{label}: its index could be the nodes, or the row numbers of a sorted frame. "
                f"Name the index if it is the nodes. {_BY_POSITION}"
            )
        return _frozen(array[order])

    def _is_numbering(self, labels: list[str] | None) -> bool:
        """Whether these could be the numbers that pandas makes up, in any order."""
        return set(labels or ()) == set(map(str, range(len(self._nodes))))

    def _shaped(self, label: str, array: NDArray[Any], axes: int) -> NDArray[Any]:
        shape = (len(self._nodes),) * axes
        if array.ndim == 0:
            return np.full(shape, array)
        if array.shape != shape:
            raise InputError(f"{label} has shape {array.shape}; {shape[0]} nodes need {shape}.")
        return array

    def _order(self, label: str, labels: list[str] | None) -> list[int] | None:
        """Each node's position among the labels; None if these are not labels of nodes."""
        if labels is None:
            return None
        found = [self._matcher.find(text) for text in labels]
        positions = {node: at for at, node in enumerate(found) if node is not None}
        if len(positions) == len(self._nodes):
            return [positions[node] for node in range(len(self._nodes))]
        if not positions or all(text.isdigit() for text in labels):  # row numbers, perhaps
            return None
        absent = [node for i, node in enumerate(self._nodes) if i not in positions]
        raise InputError(
            f"{label} is labelled by node, but has no label for {listed(absent)}. Mend its "
            f"labels. {_BY_POSITION}"
        )


def _labels(axis: Any) -> list[str] | None:
    """The labels of a pandas axis. The numbering that pandas makes up is none."""
    if not hasattr(axis, "tolist"):
        return None
    if hasattr(axis, "step") and (axis.start, axis.step, axis.name) == (0, 1, None):
        return None
    return [str(label) for label in axis.tolist()]


def _column_labels(values: Any) -> list[str] | None:
    columns = getattr(values, "column_names", None) or getattr(values, "columns", None)
    return [str(name) for name in columns] if isinstance(columns, list) else _labels(columns)


def _numbers(label: str, values: Any) -> NDArray[np.float64]:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be an array of numbers: {error}") from None


def _answer(cell: object) -> bool | None:
    if isinstance(cell, int | float | np.number | np.bool_):
        return None if np.isnan(cell) else bool(cell)
    return yes_or_no(str(cell))


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array = np.ascontiguousarray(array)
    array.flags.writeable = False
    return array
