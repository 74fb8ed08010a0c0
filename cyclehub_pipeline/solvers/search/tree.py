"""Branch and bound on the set of central hubs."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.branch import finish_ring
from cyclehub_pipeline.solvers.search.dual import empty_dual, empty_labels, empty_messages
from cyclehub_pipeline.solvers.search.instance import CENTRAL, Flags, Floats, Instance, Ints
from cyclehub_pipeline.solvers.search.relaxation import Relaxation
from cyclehub_pipeline.solvers.search.team import Attempt, Task
from cyclehub_pipeline.solvers.search.territories import relax
from cyclehub_pipeline.solvers.search.walk import NODES, next_ring, start_walk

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
        most = min(_TASK_HUBS, max(self.root.missing - 1, 0))
        waiting = self.root.size
        for family, rest in self._split(self.root, state, top, lambda part: part.missing <= most):
            self._close(waiting - rest - family.size)
            waiting = rest
            yield partial(self._explore, family, state and state.copy())
        if not top.stop[0]:
            self._close(waiting)

    def _close(self, sets: int) -> None:
        with self._lock:
            self.closed += sets

    def _split(
        self,
        family: Family,
        state: Relaxation | None,
        attempt: Attempt,
        enough: Callable[[Family], bool],
    ) -> Iterator[tuple[Family, int]]:
        """The parts that are small or `enough`, each with the number of sets still to come."""
        stack = [family]
        while stack and not attempt.stop[0]:
            family = stack.pop()
            if family.size <= _FEW_SETS or enough(family):
                if family.size:
                    yield family, sum(other.size for other in stack)
                continue
            attempt.nodes += 1
            best = 0
            if state:
                bound, family = bound_family(
                    self.x, state, family, _STEPS, attempt.cutoff, attempt.stop
                )
                if bound >= attempt.cutoff or attempt.stop[0]:
                    continue
                score = family.score[family.free]
                hopeful = score - score[family.missing - 1] < attempt.cutoff - bound
                family = family._replace(free=family.free[hopeful])
                best = int((state.usage[family.free] * self.x.weight).sum(axis=1).argmax())
            without = family._replace(free=np.delete(family.free, best))
            fixed = np.append(family.fixed, family.free[best])
            stack += without, without._replace(fixed=fixed, missing=family.missing - 1)

    def _explore(self, family: Family, state: Relaxation | None, attempt: Attempt) -> None:
        x = self.x
        state = state and state.copy()  # a task may be run again, and must start as before
        cost = state.cost if state else None
        bound = empty_dual(x), empty_messages(x, x.p), empty_labels(x, cost)
        for part, _ in self._split(family, state, attempt, lambda _: state is None):
            sites = np.concatenate([part.fixed, part.free[self._tour[part.free].argsort()]])
            walk = start_walk(x, len(part.fixed), sites, part.score[sites])
            while next_ring(
                x, walk, *bound, attempt.cutoff - part.base, attempt.cutoff, attempt.stop
            ):
                finish_ring(x, walk.order, *bound, attempt)
            attempt.nodes += int(walk.state[NODES])
        if not attempt.stop[0] and not attempt.repeat:
            self._close(family.size)


def _tour_places(x: Instance) -> Ints:
    """Each node's place on a nearest-neighbour tour: what one set taught then fits the next."""
    places, barred, node = np.zeros(x.n, np.int64), np.zeros(x.n), 0
    for place in range(x.n):
        places[node], barred[node] = place, np.inf
        node = int((x.distance[node, : x.n] + barred).argmin())
    return places
