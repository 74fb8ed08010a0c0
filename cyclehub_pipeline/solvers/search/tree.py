"""Branch and bound on the set of central hubs."""

import math
import threading
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.instance import CENTRAL, Flags, Floats, Instance, Ints
from cyclehub_pipeline.solvers.search.core.team import Attempt, Task
from cyclehub_pipeline.solvers.search.families.relaxation import Relaxation
from cyclehub_pipeline.solvers.search.families.territories import relax
from cyclehub_pipeline.solvers.search.rings.branch import finish_ring
from cyclehub_pipeline.solvers.search.rings.dual import empty_dual, empty_labels, empty_messages
from cyclehub_pipeline.solvers.search.rings.walk import NODES, next_ring, start_walk

_FEW_SETS = 60  # these are quicker to walk through than to bound together
_TASK_HUBS = 3  # a task chooses at most this many central hubs
_STEPS = np.geomspace(0.06, 0.003, 41)


class Family(NamedTuple):
    """The sets made of all of `fixed` and `missing` of `free`.

    No design on such a set costs less than `base` plus the scores of its hubs.
    """

    fixed: Ints
    free: Ints
    missing: int
    base: float
    score: Floats

    @property
    def size(self) -> int:
        return math.comb(len(self.free), self.missing)


def all_sets(x: Instance) -> Family:
    fixed = np.flatnonzero(x.must[CENTRAL])
    free = np.flatnonzero(x.may[CENTRAL] & ~x.must[CENTRAL])
    return Family(fixed, free, x.p - len(fixed), -math.inf, np.zeros(x.n))


def bound_family(
    x: Instance, state: Relaxation, family: Family, steps: Floats, cutoff: float, stop: Flags
) -> tuple[float, Family]:
    """A bound on the family, and the family with the scores that give it.

    `steps` are shares of the mean cost for a unit of traffic.
    """
    sites = np.concatenate([family.fixed, family.free])
    steps = steps * (cutoff / x.weight.sum())
    bound = relax(x, state, sites, len(family.fixed), steps, cutoff, stop)
    score = state.best_score.copy()
    free = family.free[score[family.free].argsort(kind="stable")]
    base = bound - score[family.fixed].sum() - score[free[: family.missing]].sum()
    return bound, Family(family.fixed, free, family.missing, base, score)


class Tree:
    """Splits the sets into tasks, and counts those that are closed."""

    def __init__(self, x: Instance, root: Family) -> None:
        self.x, self.root = x, root
        self.closed = 0
        self._tour = _tour_places(x)
        self._lock = threading.Lock()

    @property
    def done(self) -> float:
        return self.closed / self.root.size

    def tasks(self, state: Relaxation | None, top: Attempt) -> Iterator[Task]:
        """Tasks that cover every set that could beat `top`. The same input gives the same tasks."""

        def task(family: Family, state: Relaxation | None, attempt: Attempt) -> None:
            # A task may be run again, and must then start as it did before.
            self.explore(family, state and state.copy(), attempt)

        for family in self._split(self.root, state, top, min(_TASK_HUBS, self.root.missing - 1)):
            yield partial(task, family, state and state.copy())

    def explore(self, family: Family, state: Relaxation | None, attempt: Attempt) -> None:
        """Offer the family's best design, if it beats the attempt's cutoff."""
        x, stop = self.x, attempt.stop
        cost = state.cost if state else None
        known = empty_dual(x), empty_messages(x, x.p), empty_labels(x, cost)
        for part in self._split(family, state, attempt, 0 if state else 1):
            sites = np.concatenate([part.fixed, part.free[self._tour[part.free].argsort()]])
            walk = start_walk(x, len(part.fixed), sites, part.score[sites])
            while next_ring(x, walk, *known, attempt.cutoff - part.base, attempt.cutoff, stop):
                finish_ring(x, walk.order, *known, attempt)
            attempt.nodes += int(walk.state[NODES])
            self._close(part.size, attempt)

    def _split(
        self, family: Family, state: Relaxation | None, attempt: Attempt, missing: int
    ) -> Iterator[Family]:
        """The parts that are not ruled out, once they are small or lack just `missing` hubs."""
        stack = [family]
        while stack and not attempt.stop[0]:
            family = stack.pop()
            if family.size <= _FEW_SETS or family.missing <= missing:
                if family.size:
                    yield family
                continue
            attempt.nodes += 1
            best = 0
            if state:
                size, family = family.size, self._narrow(family, state, attempt)
                self._close(size - family.size, attempt)
                if not family.size:
                    continue
                best = int((state.usage[family.free] * self.x.weight).sum(axis=1).argmax())
            without = family._replace(free=np.delete(family.free, best))
            fixed = np.append(family.fixed, family.free[best])
            stack += without, without._replace(fixed=fixed, missing=family.missing - 1)

    def _narrow(self, family: Family, state: Relaxation, attempt: Attempt) -> Family:
        """The family without the candidates whose best set reaches the cutoff."""
        bound, family = bound_family(self.x, state, family, _STEPS, attempt.cutoff, attempt.stop)
        score = family.score[family.free]
        least = bound + np.maximum(score - score[family.missing - 1], 0)
        return family._replace(free=family.free[least < attempt.cutoff])

    def _close(self, sets: int, attempt: Attempt) -> None:
        if not (attempt.repeat or attempt.stop[0]):
            with self._lock:
                self.closed += sets


def _tour_places(x: Instance) -> Ints:
    """Each node's place on a nearest-neighbour tour: what one set taught then fits the next."""
    places, barred, node = np.zeros(x.n, np.int64), np.zeros(x.n), 0
    for place in range(x.n):
        places[node], barred[node] = place, np.inf
        node = int((x.distance[node, : x.n] + barred).argmin())
    return places
