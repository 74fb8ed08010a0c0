"""Threads that work through tasks, and end with the design that one thread would have found.

A task starts from the best design of the tasks settled before it, and tasks settle in order. If one
finds nothing better, it would have found nothing from a better start either. If it finds something
from a start that has since been beaten, it is run again.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from cyclehub_pipeline.solvers.search.core.instance import Flags, IndexedDesign

TOLERANCE = 1e-7
"""A design counts as better only if it saves this share of the cost."""


@dataclass
class Attempt:
    """One run of one task. It need not look at designs that cost `cutoff` or more."""

    cost: float
    gap: float
    stop: Flags
    on_found: Callable[[IndexedDesign], None]
    repeat: bool = False
    found: IndexedDesign | None = None
    nodes: int = 0

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - self.gap)

    def offer(self, design: IndexedDesign) -> None:
        if design.cost < self.cost * (1 - TOLERANCE):
            self.cost, self.found = design.cost, design
            self.on_found(design)


Job = Callable[[], object]
Task = Callable[[Attempt], None]


def share_out(jobs: Iterable[Job], threads: int, stop: Flags) -> None:
    """Start the jobs in order, until they run out or `stop` is set. A failure sets `stop`."""
    queue, lock = iter(jobs), threading.Lock()
    failures: list[BaseException] = []

    def work() -> None:
        try:
            while not stop[0]:
                with lock:
                    job = next(queue, None)
                if job is None:
                    return
                job()
        except BaseException as failure:
            failures.append(failure)
            stop[0] = True

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(threads - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]


class SerialJobs:
    """Runs jobs one after another, on the threads that bring them, without making any wait."""

    def __init__(self) -> None:
        self._jobs: deque[Job] = deque()
        self._busy = threading.Lock()

    def add(self, job: Job) -> Job:
        """Queue the job. Calling the result runs it, or leaves it to the thread at work."""
        self._jobs.append(job)
        return self._drain

    def _drain(self) -> None:
        while self._jobs and self._busy.acquire(blocking=False):
            try:
                if self._jobs:
                    self._jobs.popleft()()
            finally:
                self._busy.release()


class OrderedResults:
    """Settles tasks in order. `design` is the best design of those settled."""

    def __init__(
        self,
        design: IndexedDesign,
        gap: float,
        stop: Flags,
        on_found: Callable[[IndexedDesign], None],
    ) -> None:
        self.design, self.nodes = design, 0
        self._gap, self._stop, self._on_found = gap, stop, on_found
        self._unsettled: set[int] = set()
        self._turn = threading.Condition()

    def attempt(self, repeat: bool = False) -> Attempt:
        return Attempt(self.design.cost, self._gap, self._stop, self._on_found, repeat)

    def jobs(self, tasks: Iterable[Task]) -> Iterator[Job]:
        for number, task in enumerate(tasks):
            with self._turn:
                self._unsettled.add(number)
            yield partial(self._settle, number, task)

    def _settle(self, number: int, task: Task) -> None:
        attempt = self.attempt()
        start, nodes = attempt.cost, 0
        try:
            task(attempt)
            if attempt.found:
                with self._turn:
                    self._turn.wait_for(lambda: number == min(self._unsettled))
                if start != self.design.cost:
                    nodes, attempt = attempt.nodes, self.attempt(repeat=True)
                    task(attempt)
            if attempt.found:
                self.design = attempt.found
        finally:
            with self._turn:
                self.nodes += nodes + attempt.nodes
                self._unsettled.remove(number)
                self._turn.notify_all()
