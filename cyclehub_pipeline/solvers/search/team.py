"""Threads that work through tasks, and end with the design that one thread would have found.

A task starts from the best design of the tasks settled before it, and tasks settle in order. If one
finds nothing better, it would have found nothing from a better start either. If it finds something
from a start that has since been beaten, it is run again.
"""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from cyclehub_pipeline.solvers.search.instance import Flags, Plan

TOLERANCE = 1e-7
"""A design counts as better only if it saves this share of the cost."""


@dataclass
class Attempt:
    """One run of one task. It need not look at designs that cost `cutoff` or more."""

    cost: float
    gap: float
    stop: Flags
    found: Plan | None = None
    nodes: int = 0

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - self.gap)

    def offer(self, plan: Plan) -> None:
        if plan.cost < self.cost * (1 - TOLERANCE):
            self.cost, self.found = plan.cost, plan


Task = Callable[[Attempt], None]


@dataclass
class Team:
    threads: int
    gap: float
    stop: Flags = field(default_factory=lambda: np.zeros(1, bool))
    plan: Plan | None = None
    nodes: int = 0
    _turn: threading.Condition = field(default_factory=threading.Condition)

    @property
    def cost(self) -> float:
        return self.plan.cost if self.plan else math.inf

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - self.gap)

    def run(self, tasks: Iterable[Task]) -> None:
        """Work until the tasks run out or `stop` is set."""
        queue = enumerate(tasks)
        running: set[int] = set()
        errors: list[BaseException] = []

        def work() -> None:
            try:
                while not self.stop[0]:
                    with self._turn:
                        number, task = next(queue, (0, None))
                        if task is None:
                            return
                        running.add(number)
                    self._settle(task, number, running)
            except BaseException as error:
                errors.append(error)
                with self._turn:
                    self.stop[0] = True
                    running.clear()
                    self._turn.notify_all()

        helpers = [threading.Thread(target=work, daemon=True) for _ in range(self.threads - 1)]
        for helper in helpers:
            helper.start()
        work()
        for helper in helpers:
            helper.join()
        if errors:
            raise errors[0]

    def _settle(self, task: Task, number: int, running: set[int]) -> None:
        while True:
            start = self.cost
            attempt = Attempt(start, self.gap, self.stop)
            task(attempt)
            with self._turn:
                self.nodes += attempt.nodes
                if attempt.found:
                    self._turn.wait_for(lambda: number <= min(running, default=number))
                    if start != self.cost and not self.stop[0]:
                        continue
                    if attempt.cost < self.cost:
                        self.plan = attempt.found
                running.discard(number)
                self._turn.notify_all()
                return
