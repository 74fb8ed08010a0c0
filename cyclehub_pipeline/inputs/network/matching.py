"""Which nodes a network has, and which of them each label means."""

from collections import Counter, defaultdict
from itertools import compress

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cyclehub_pipeline.inputs.cells.pairs import Pairs
from cyclehub_pipeline.problem import InputError, did_you_mean
from cyclehub_pipeline.problem.names import Matcher, fold
from cyclehub_pipeline.problem.wording import SHOWN, abridged, counted, quoted


def nodes_of(distances: Pairs) -> list[str]:
    """The labels, with spellings of one name made one unless the table tells them apart."""
    groups = defaultdict(list)
    for i, label in enumerate(distances.labels):
        groups[fold(label)].append(i)
    alike = [i for group in groups.values() if len(group) > 1 for i in group]
    distinct: set[int] = set()
    if alike:
        folds = np.zeros(len(distances.labels), np.int32)
        for group in groups.values():
            folds[group] = group[0]
        origin, destination = (distances.rows[end].to_numpy() for end in ("origin", "destination"))
        joins = distances.rows.filter(
            (folds[origin] == folds[destination]) & (origin != destination)
        )
        origins = set(np.unique(origin).tolist())
        for a, b, value in joins.select("origin", "destination", "value").iter_rows():
            if value or {a, b} <= origins:
                distinct |= {a, b}
    uses, kept = _uses(distances), {i: i for i in distinct}
    for group in groups.values():
        if distinct.isdisjoint(group):  # in the first one's place, the most common spelling
            kept[group[0]] = max(group, key=lambda i: uses[i])
    return [distances.labels[kept[i]] for i in sorted(kept)]


def misspellings(distances: Pairs) -> list[str]:
    """A slip of the pen makes a new node, whose missing distances would hide the cause."""
    uses = _uses(distances)
    rare = uses < np.median(uses) / 2
    common = list(compress(distances.labels, ~rare))
    spelt = set(map(fold, common))
    suspects = [i for i in np.flatnonzero(rare).tolist() if fold(distances.labels[i]) not in spelt]
    return [
        f"{distances.first_use(i)}: {quoted(distances.labels[i])} has only "
        f"{counted(uses[i], 'distance')}.{hint}"
        for i in suspects[:SHOWN]
        if uses[i] < len(common) - 1 and (hint := did_you_mean(distances.labels[i], common))
    ]


def _uses(pairs: Pairs) -> NDArray[np.intp]:
    origin, destination = (
        np.bincount(pairs.rows[end].to_numpy(), minlength=len(pairs.labels))
        for end in ("origin", "destination")
    )
    return origin + destination


def match(pairs: Pairs, matcher: Matcher, home: str) -> pl.DataFrame:
    """The rows, with the nodes' positions for labels. Rows of unknown labels become problems."""
    if not pairs.labelled:
        return _by_position(pairs, len(matcher.nodes), home)
    found = [matcher.find(label) for label in pairs.labels]
    unknown = [i for i, node in enumerate(found) if node is None]
    messages = (
        f"{pairs.first_use(i)}: {quoted(pairs.labels[i])} {matcher.why_not(pairs.labels[i], home)}"
        for i in unknown
    )
    pairs.problems += abridged(messages, len(unknown), pairs.place)
    pairs.problems += _collisions(pairs, found, matcher)
    respelt = [
        f"{quoted(label)} as {quoted(matcher.nodes[node])}"
        for label, node in zip(pairs.labels, found, strict=True)
        if node is not None and label != matcher.nodes[node]
    ]
    if respelt:
        more = f" and {len(respelt) - 5:,} more" if len(respelt) > 5 else ""
        pairs.notices.append(f"{pairs.place}: matched {', '.join(respelt[:5])}{more}.")
    positions = np.array([-1 if node is None else node for node in found], dtype=np.int32)
    rows = pairs.rows.with_columns(
        **{end: positions[pairs.rows[end].to_numpy()] for end in ("origin", "destination")}
    )
    return rows.filter(pl.col("origin") >= 0, pl.col("destination") >= 0) if unknown else rows


def _by_position(pairs: Pairs, n: int, home: str) -> pl.DataFrame:
    if len(pairs.labels) != n:
        raise InputError(
            f"{pairs.place}: the matrix has {counted(len(pairs.labels), 'row')} and no labels, but "
            f"{home} has {counted(n, 'node')}. Add labels, make the two agree, or set `layout`."
        )
    if home != pairs.place.name:
        pairs.notices.append(f"{pairs.place}: without labels, it is read in the order of {home}.")
    return pairs.rows


def _collisions(pairs: Pairs, found: list[int | None], matcher: Matcher) -> list[str]:
    """Labels that mean one node, where they could well have been meant for two."""
    problems = []
    for kind, axis in zip(("rows", "columns"), pairs.axes or (), strict=False):
        counts = Counter(found[label] for label in axis)
        problems += [
            f"{pairs.place}: {count} {kind} are labelled {quoted(matcher.nodes[node])}. "
            "Give each node one, or set `range` if there are two tables."
            for node, count in counts.items()
            if node is not None and count > 1
        ]
    spellings = defaultdict(list)
    for i, node in enumerate(found):
        if node is not None and not pairs.axes and pairs.labels[i].isdigit():
            spellings[node, fold(pairs.labels[i])].append(i)
    for (node, _), labels in spellings.items():
        if len({len(pairs.labels[i]) for i in labels}) > 1:  # 007 and 7, side by side
            both = " and ".join(quoted(pairs.labels[i]) for i in labels[:2])
            problems.append(
                f"{pairs.first_use(labels[1])}: the table has both {both}, but only "
                f"{quoted(matcher.nodes[node])} is a node. Spell them alike, or add the other."
            )
    return abridged(problems, len(problems), pairs.place)
