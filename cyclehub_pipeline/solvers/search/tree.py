"""Branch and bound on regions, down to so few rings that each can be finished."""

import math
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search import effort
from cyclehub_pipeline.solvers.search.core.instance import Floats, Instance
from cyclehub_pipeline.solvers.search.core.ranking import Attempt
from cyclehub_pipeline.solvers.search.core.team import Work, Worker
from cyclehub_pipeline.solvers.search.families.halving import halve
from cyclehub_pipeline.solvers.search.families.region import (
    GROUP,
    POSITION,
    SOURCE,
    Region,
    place,
    place_three,
    screen,
    split_count,
    split_group,
)
from cyclehub_pipeline.solvers.search.families.relaxation import (
    BASE,
    BEST_SCORE,
    LEAST,
    Multipliers,
    Relaxation,
)
from cyclehub_pipeline.solvers.search.families.relaxer import Relaxer
from cyclehub_pipeline.solvers.search.families.tables import Rows
from cyclehub_pipeline.solvers.search.heuristic.anneal import Annealer
from cyclehub_pipeline.solvers.search.rings.finisher import NO_ROWS, Finisher
from cyclehub_pipeline.solvers.search.rings.walk import Sets

_REBOUND = 0.65  # with less than this share of its labels left, a region is bounded again unsplit
_EXACT_ROWS_NODES = 20  # up to so many, rings get fresh rows: looser, but exact enough for ties
_BRANCH_SECONDS = 1e-4  # Python's part


class Parent(NamedTuple):
    """What a bounded region passes on: no design of it costs less than `base` plus its scores."""

    base: float
    scores: Floats
    multipliers: Multipliers | None  # none, if its rings are to be finished without more bounds
    held: int = 0  # the bytes of its slopes and its ancestors'


class Node(NamedTuple):
    bound: float
    region: Region
    parent: Parent


def unbounded(x: Instance, region: Region) -> Node:
    return Node(0.0, region, Parent(-math.inf, np.zeros(x.n), None))


def branch(relaxer: Relaxer, node: Node, r: Relaxation, cutoff: float, memory: int) -> list[Node]:
    """The parts of a node that has just been bounded, the most promising last."""
    x, region, before = relaxer.x, node.region, node.parent.multipliers
    assert before
    multipliers, held = r.multipliers(), node.parent.held + r.slopes.nbytes
    if held > memory and len(before.slopes):  # an ancestor's slopes are valid too
        columns, held = before.columns[region.labels[:, SOURCE]], node.parent.held
        multipliers = multipliers._replace(slopes=before.slopes, columns=columns)
    parent = Parent(float(r.sums[BASE]), r.marks[BEST_SCORE], multipliers, held)

    alive = np.flatnonzero(r.marks[LEAST] < cutoff)
    left = region._replace(labels=region.labels[alive])
    left.labels[:, SOURCE] = alive
    parts: Iterable[Region] = [left]  # if many labels went, it is bounded again as it is
    if left.spare:
        parts = split_count(left)
    elif len(alive) >= _REBOUND * len(region.labels) and not effort.has_few_rings(x, left):
        if placements := _placements(relaxer, left):
            parts = placements
        elif (group := halve(x, relaxer.pairs, left, r, cutoff, far := alive < 0)) >= 0:
            halves = _screen(x, split_group(left, group, far), parent, cutoff)
            parts = [part for _, half in halves for part in _placements(relaxer, half) or [half]]
        else:
            parent = parent._replace(multipliers=None)
    screened = sorted(_screen(x, parts, parent, cutoff), key=lambda pair: -pair[0])
    return [Node(max(bound, node.bound), part, parent) for bound, part in screened]


def _placements(relaxer: Relaxer, region: Region) -> list[Region]:
    """The ways to place a group of one hub, if there is one and the labels stay few enough."""
    hubs, placed = region.hubs.tolist(), region.placed
    if not relaxer.x.order_matters or sum(hubs) <= 3 or hubs.count(1) < max(placed + 1, 3):
        return []
    loose = region.labels[region.labels[:, POSITION] % 2 == 1, GROUP]
    if len(region.labels) + (1 if placed else 2) * len(loose) > effort.most_labels(relaxer):
        return []
    labels = np.bincount(loose, minlength=len(hubs)).tolist()
    ready = sorted((size, group) for group, size in enumerate(labels) if size and hubs[group] == 1)
    groups = [group for _, group in ready]
    if not placed:
        region, groups = place_three(region, groups[:3]), groups[3:]
    return list(place(region, groups[0])) if groups else [region]


def _screen(
    x: Instance, parts: Iterable[Region], parent: Parent, cutoff: float
) -> Iterator[tuple[float, Region]]:
    """The parts and labels that the parent's scores leave in play."""
    chosen = np.empty(x.p_max, np.int64)
    for part in parts:
        least = np.empty((2, len(part.labels)))
        if (bound := screen(part, parent.scores, parent.base, least, chosen)) < cutoff:
            yield bound, part.keeping(least[0] < cutoff)


def _sets(region: Region, parent: Parent) -> Sets:
    """The placed groups in their order, and then the others."""
    ranks = np.full(len(region.hubs), 2 * region.placed)
    scores: dict[tuple[int, int], float] = {}
    for site, group, position, source in region.labels.tolist():
        scores[group, site] = min(scores.get((group, site), math.inf), parent.scores[source])
        if position % 2 == 0:
            ranks[group] = position
    keys = sorted(scores, key=lambda key: (ranks[key[0]], key))
    groups, first, end = [group for group, _ in keys], list[int](), list[int]()
    for group in ranks.argsort(kind="stable").tolist():
        for k in range(region.hubs[group]):
            first.append(groups.index(group) + k)
            end.append(first[-1] + groups.count(group) - region.hubs[group] + 1)
    sites, score = np.array([site for _, site in keys]), np.array([scores[key] for key in keys])
    return Sets(sites, score, parent.base, np.array(first), np.array(end), region.placed)


class Explorer(Worker):
    """Works depth first through a stack of nodes."""

    def __init__(
        self,
        annealer: Annealer,
        relaxer: Relaxer | None,
        table: Rows | None,
        stack: list[Node],
        attempt: Attempt,
        memory: int,
    ) -> None:
        """With a `table` of its own it tightens rows. Its stack's slopes get `memory` bytes."""
        super().__init__(attempt, self._explore())
        self.stack = stack
        self._annealer, self._relaxer, self._table, self._memory = annealer, relaxer, table, memory
        self._finisher, self._at = Finisher(annealer), math.inf

    @property
    def bound(self) -> float:
        """Of the nodes that are still open."""
        return min([self._at, *(node.bound for node in self.stack)])

    def share_work(self) -> "Explorer":
        """A new explorer, which takes over the largest open node."""
        old, table = self.attempt, self._table and self._table.copy()
        attempt, stack = Attempt(old.ranking, old.stop, old.threshold), [self.stack.pop(0)]
        return Explorer(self._annealer, self._relaxer, table, stack, attempt, self._memory)

    def _explore(self) -> Work:
        while self.stack and not self.attempt.stop[0]:
            node = self.stack.pop()
            self._at, parts = node.bound, []
            if node.bound < self.attempt.cutoff:
                parts = yield from self._visit(node)
            self.stack += parts
            self._at = math.inf

    def _visit(self, node: Node) -> Generator[float, None, list[Node]]:
        x, relaxer, attempt, region = self._annealer.x, self._relaxer, self.attempt, node.region
        if relaxer and node.parent.multipliers and not effort.has_few_rings(x, region):
            attempt.nodes += 1
            cutoff, r = attempt.cutoff, relaxer.start(region, node.parent.multipliers)
            steps = effort.region_steps(node.bound, cutoff)
            bound = yield from relaxer.raise_bound(
                region, r, steps, cutoff, cutoff, True, self._table
            )
            if bound >= attempt.cutoff or attempt.stop[0]:
                return []
            node = node._replace(bound=max(bound, node.bound))
            yield _BRANCH_SECONDS
            return branch(relaxer, node, r, attempt.cutoff, self._memory)
        if region.spare:
            return [node._replace(region=half) for half in split_count(region)]
        if effort.log_rings(x, region) > -math.inf:
            table = self._table or (relaxer and relaxer.table)
            rows = table.cost if table and x.n > _EXACT_ROWS_NODES else NO_ROWS
            yield from self._finisher.finish(_sets(region, node.parent), rows, attempt)
        return []
