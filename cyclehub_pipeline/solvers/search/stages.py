"""The course of a search: designs and a bound on all rings, and then passes of the tree."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search import effort
from cyclehub_pipeline.solvers.search.core.instance import IndexedDesign, Instance
from cyclehub_pipeline.solvers.search.core.ranking import TOLERANCE, Attempt, Ranking
from cyclehub_pipeline.solvers.search.core.team import Team, Work, Worker
from cyclehub_pipeline.solvers.search.families.region import whole_region
from cyclehub_pipeline.solvers.search.heuristic.anneal import Annealer
from cyclehub_pipeline.solvers.search.root import Root
from cyclehub_pipeline.solvers.search.tree import Explorer

_LOGGED_RISE = 1e-4  # the share by which the bound must rise to get another line in the log


class Event(NamedTuple):
    moment: float
    what: str
    value: float


class Search:
    """One thread calls `run`. Others may read `ranking` and `bound`, and set `stop`.

    Each set of central hubs that has a design under `bound` is in the ranking, with its best one.
    """

    def __init__(self, x: Instance, seed: int, threads: int, gap: float, ranks: int) -> None:
        self.x, self.seed, self.stop = x, seed, np.zeros(1, bool)
        self._whole = whole_region(x)
        self.threads = 1 if effort.is_tiny(x, self._whole) else threads
        # Just inside the gap asked for, so that rounding cannot put the result outside it.
        self.ranking = Ranking(ranks, max(gap * (1 - 1e-6), TOLERANCE), x.dearest)
        self.bound, self.nodes, self.message = 0.0, 0, ""
        self.events: list[Event] = []
        self._logged = 0.0
        self._annealer, self._team = Annealer(x), Team(self.threads, effort.TURN_SECONDS)
        self._annealing: set[Worker] = set()
        self._run_costs: list[float] = []
        self._runs, self._annealed, self._spent = 1, 0.0, 0.0
        self._opening, self._hard = effort.opening_seconds(x, self._whole), False

    def rank_bound(self, rank: int) -> float:
        """No design in this place of the true ranking, counted from 0, costs less."""
        designs = self.ranking.designs
        if rank < len(designs):
            return min(self.bound, designs[rank].cost * (1 - self.ranking.gap))
        return self.bound if self.bound < self.x.dearest else math.inf

    def run(self) -> None:
        """Search until the gap is closed or `stop` is set."""
        try:
            if self._annealer.counts:
                self._search()
            else:
                self._raise(math.inf)
        finally:
            stopped, self.stop[0] = self.stop[0], True
            try:
                while stopped and len(self._team):  # for the designs of unfinished runs
                    self._collect()
            finally:
                self._team.close()

    def _search(self) -> None:
        x = self.x
        first = partial(self._annealer.run, seed=(self.seed, 0), length=effort.run_length(0))
        self._annealed = self._work(first)
        root = Root(x, self._whole, self._best() or self._annealer.sketch(self.seed, self.stop))
        spent = 0.0
        if self._is_open() and not effort.has_few_rings(x, self._whole):
            spent = self._work(root.start, effort.ANNEALERS, root)
        while self._is_open() and self._start_annealing(effort.ANNEALERS):
            self._go_on(self._collect())
        if self.ranking.size > 1:
            self._work(self._annealer.run_near)
        if effort.explorers(x):
            self._prove(root, spent)
        elif self._is_open():
            self.message = "A proof would need too much memory; use fewer nodes or hubs for one."

    def _prove(self, root: Root, root_seconds: float) -> None:
        """Passes of the tree, each to a higher threshold. A finished pass is a proved bound."""
        passes, traps = [(self.bound, effort.TURN_SECONDS)], effort.has_traps(self.x)
        while self._is_open():
            best, full = self._best(), len(self.ranking.designs) == self.ranking.size
            cost = best.cost if best else self.bound or self.x.dearest
            threshold = effort.next_threshold(passes, self.ranking.cutoff, cost)
            if not root.relaxer or (full and effort.needs_one_pass(self.x, self._whole)):
                threshold = math.inf
            self._hard = traps or (len(passes) > 1 and not self._runs_agree())
            self._note("pass", min(threshold, self.ranking.cutoff))
            passes.append((threshold, effort.TURN_SECONDS + self._pass(root, threshold)))
            deserved = effort.root_deserves_round(root_seconds, passes[-1][1])
            if deserved and root.relaxer and self._is_open():
                root_seconds += self._work(root.improve, 1, root)

    def _pass(self, root: Root, threshold: float) -> float:
        """Explore every node under the threshold; return the seconds of work."""
        most, attempt = effort.explorers(self.x), Attempt(self.ranking, self.stop, threshold)
        relaxer, nodes = root.relaxer, root.nodes(attempt.cutoff)
        table = relaxer.table.copy() if relaxer and effort.can_copy_rows(self.x) else None
        first = Explorer(self._annealer, relaxer, table, nodes, attempt, effort.stack_bytes(most))
        bounds, spent = {first: self.bound}, 0.0
        self._team.queue(first, self.ranking)
        while bounds and self._is_open():
            self._start_annealing(most if self._hard else 1)
            explorer = self._collect()
            if not isinstance(explorer, Explorer):
                self._go_on(explorer)
                continue
            del bounds[explorer]
            spent += explorer.last_turn
            parts = [] if explorer.finished else [explorer]
            while explorer.stack and len(bounds) + len(parts) < most:
                parts.append(explorer.share_work())
            for part in parts:
                bounds[part] = part.bound
                self._team.queue(part, self.ranking)
            self._raise(min([threshold, *bounds.values()]))
        return spent

    def _work(
        self, work: Callable[[Attempt], Work], annealers: int = 0, root: Root | None = None
    ) -> float:
        """Take turns until this work, which may be the root's, has ended; return its seconds."""
        attempt = Attempt(self.ranking, self.stop)
        worker = Worker(attempt, work(attempt))
        self._team.queue(worker, self.ranking)
        while True:
            self._start_annealing(annealers)
            ended = self._collect()
            if root and ended is worker:
                self._raise(root.bound)
                self._hard |= worker.spent > effort.SLOW_ROOT_SECONDS and not self._runs_agree()
            if ended is worker and worker.finished:
                return worker.spent
            self._go_on(ended)

    def _start_annealing(self, most: int) -> bool:
        """Start runs as far as their budget allows; return whether any is under way."""
        budget = self._opening + effort.annealing_seconds(self._hard, self._spent)
        while len(self._annealing) < most and self._annealed < budget and not self.stop[0]:
            attempt, seed = Attempt(self.ranking, self.stop), (self.seed, self._runs)
            worker = Worker(
                attempt, self._annealer.run(attempt, seed, effort.run_length(self._runs))
            )
            self._runs += 1
            self._annealing.add(worker)
            self._team.queue(worker, self.ranking)
        return bool(self._annealing)

    def _collect(self) -> Worker:
        """Count the oldest turn's designs and work."""
        worker = self._team.collect()
        for design in worker.attempt.found:
            self.ranking = self.ranking.including(design)
            if self._best() is design:
                self._note("design", design.cost)
        self.nodes, worker.attempt.nodes = self.nodes + worker.attempt.nodes, 0
        self._spent += worker.last_turn
        if worker in self._annealing:
            self._annealed += worker.last_turn
            if worker.finished:
                self._annealing.remove(worker)
                self._run_costs.append(worker.attempt.cheapest)
        return worker

    def _go_on(self, worker: Worker) -> None:
        if not worker.finished:
            self._team.queue(worker, self.ranking)

    def _best(self) -> IndexedDesign | None:
        return self.ranking.designs[0] if self.ranking.designs else None

    def _runs_agree(self) -> bool:
        best = self._best()
        return best is not None and effort.runs_agree(self._run_costs, best.cost)

    def _is_open(self) -> bool:
        return self.bound < self.ranking.cutoff and not self.stop[0]

    def _raise(self, bound: float) -> None:
        """Work that a stop has cut short proves nothing."""
        bound = min(bound, self.ranking.cutoff)
        if bound > self.bound and not self.stop[0]:
            self.bound = bound
            if bound > self._logged * (1 + _LOGGED_RISE) or not self._is_open():
                self._logged = bound
                self._note("bound", self.rank_bound(0))

    def _note(self, what: str, value: float) -> None:
        self.events.append(Event(time.perf_counter(), what, value))
