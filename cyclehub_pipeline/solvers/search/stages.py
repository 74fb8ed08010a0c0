"""The course of a search: designs and a bound on all sets, and then the tree."""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from cyclehub_pipeline.problem import PROOF_GAP
from cyclehub_pipeline.solvers.search import effort
from cyclehub_pipeline.solvers.search.core.instance import IndexedDesign, Instance
from cyclehub_pipeline.solvers.search.core.team import (
    TOLERANCE,
    Job,
    OrderedResults,
    SerialJobs,
    Task,
    share_out,
)
from cyclehub_pipeline.solvers.search.families.relaxation import (
    Relaxation,
    flatten,
    start_relaxation,
)
from cyclehub_pipeline.solvers.search.heuristic.anneal import anneal, nearest_nodes
from cyclehub_pipeline.solvers.search.tree import Tree, all_sets, bound_family


class Search:
    """One thread calls `run`. Others may read `design`, `bound` and `done`, and set `stop`."""

    def __init__(self, x: Instance, seed: int, threads: int, gap: float) -> None:
        self.x, self.seed = x, seed
        self.threads = 1 if effort.is_tiny(x) else threads
        # Just inside the gap asked for, so that rounding cannot put the result outside it.
        self.gap = max(gap * (1 - 1e-6), TOLERANCE)
        self.stop = np.zeros(1, bool)
        self.bound, self.nodes, self.message = 0.0, 0, ""
        self.events: list[tuple[float, str, float]] = []
        self.design: IndexedDesign | None = None
        self._run_of_design = 0
        self._lock = threading.Lock()
        self._nearest = nearest_nodes(x)
        self._root = all_sets(x)
        self._state: Relaxation | None = None
        self._tree: Tree | None = None

    @property
    def done(self) -> float | None:
        return self._tree.done if self._tree else None

    def run(self) -> None:
        """Search until the gap is closed or `stop` is set. There is a design afterwards."""
        first = self._anneal(0, effort.first_steps(self.x))
        threads = min(self.threads, effort.opening_threads(self.x))
        share_out(self._opening_jobs(first), threads, self.stop)
        assert self.design
        if self.stop[0] or self.bound >= self.design.cost * (1 - self.gap):
            return
        if effort.tree_threads(self.x):
            self._prove(self.design)
        else:
            self.message = "A proof would need too much memory; use fewer nodes or hubs for one."

    def _opening_jobs(self, first: IndexedDesign) -> Iterator[Job]:
        """Runs of annealing, and among them runs of the bound, each of which builds on the last."""
        serial = SerialJobs()
        if effort.needs_flat_bound(self.x):
            yield serial.add(partial(self._bound_flat, first))
        for run, (annealing, steps) in enumerate(effort.opening(self.x), start=1):
            if self.design and self.design.cost == 0:
                return
            if annealing:
                yield partial(self._anneal, run, steps)
            else:
                yield serial.add(partial(self._bound_all, first, steps))

    def _anneal(self, run: int, steps: int) -> IndexedDesign:
        design = anneal(self.x, self._nearest, (self.seed, run), steps, self.stop)
        self._keep(design, run)
        return design

    def _bound_flat(self, design: IndexedDesign) -> None:
        x, design = flatten(self.x, design)
        # Access alone comes first: it needs no shortest paths, which take n³ steps.
        for flat, count in ((x._replace(alpha_c=0.0), 20), (x, 100)):
            if self.stop[0]:
                return
            state = start_relaxation(flat, design, False, self.stop)
            steps = np.geomspace(0.1, 0.005, count)
            self._raise(bound_family(flat, state, all_sets(x), steps, design.cost, self.stop)[0])

    def _bound_all(self, design: IndexedDesign, count: int) -> None:
        steps = np.geomspace(0.05 if self._state else 0.2, 0.6 / max(count, 300), count)
        if self.stop[0]:
            return
        self._state = self._state or start_relaxation(self.x, design, True, self.stop)
        bound, self._root = bound_family(
            self.x, self._state, self._root, steps, design.cost, self.stop
        )
        self._raise(bound)

    def _prove(self, design: IndexedDesign) -> None:
        results = OrderedResults(design, self.gap, self.stop, self._keep)
        self._tree, top = Tree(self.x, self._root), results.attempt()
        self._note("tree", design.cost)
        tasks: Iterable[Task]
        if self._state and not effort.tables_can_be_copied(self.x):
            tasks = [partial(self._tree.explore, self._root, self._state)]
        else:
            tasks = self._tree.tasks(self._state, top)
        share_out(results.jobs(tasks), min(self.threads, effort.tree_threads(self.x)), self.stop)
        self.nodes = results.nodes + top.nodes
        if not self.stop[0]:
            self.design = results.design
            self._raise(results.attempt().cutoff)

    def _keep(self, design: IndexedDesign, run: int = 0) -> None:
        with self._lock:
            if not self.design or (design.cost, run) < (self.design.cost, self._run_of_design):
                if not self.design or design.cost < self.design.cost * (1 - TOLERANCE):
                    self._note("design", design.cost)
                self.design, self._run_of_design = design, run
        self._stop_within_gap()

    def _raise(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._note("bound", bound)
            self._stop_within_gap()

    def _stop_within_gap(self) -> None:
        """Not where the result would count as optimal: that must not depend on timing."""
        cost = self.design.cost if self.design else math.inf
        if cost * (1 - self.gap) <= self.bound < cost * (1 - 2 * PROOF_GAP):
            self.stop[0] = True

    def _note(self, what: str, value: float) -> None:
        self.events.append((time.perf_counter(), what, value))
