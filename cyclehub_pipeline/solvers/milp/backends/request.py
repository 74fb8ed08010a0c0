"""What every back end is asked, and what it answers."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from cyclehub_pipeline.solvers.milp.matrix import Numbers

# Endings, by Pyomo's names. No cost is negative, so a model is never unbounded.
SOLVED = ("convergenceCriteriaSatisfied", "optimal")
LIMITED = ("maxTimeLimit", "intermediateNonInteger", "feasible")
INFEASIBLE = ("provenInfeasible", "infeasible", "infeasibleOrUnbounded")
TARGET_GAP = 2e-7  # leaves room under PROOF_GAP for the solver's tolerances


@dataclass(frozen=True, kw_only=True)
class Request:
    """One solve of the MILP or of its relaxation.

    `start` has values for the binary variables. `on_news` is called as the solver starts, and then
    as often as the back end allows, with its seconds, its bound and any better solution.
    """

    objective: Numbers
    integral: bool = True
    time_limit: float | None = None
    start: Numbers | None = None
    on_news: Callable[[float, float | None, Numbers | None], None] = lambda *news: None


@dataclass(kw_only=True)
class Answer:
    """What a back end reports. `ignored` names the settings that it could not honour."""

    ending: str
    values: Numbers | None = None
    objective: float | None = None
    bound: float | None = None
    log: str = ""
    version: str = ""
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    nodes: int | None = None
    simplex_iterations: int | None = None
    barrier_iterations: int | None = None
    ignored: list[str] = field(default_factory=list)


def clocks(since: tuple[float, float] = (0.0, 0.0)) -> tuple[float, float]:
    """Wall and CPU seconds, with those of solvers that are programs of their own."""
    used = os.times()
    cpu = time.process_time() + used.children_user + used.children_system
    return time.perf_counter() - since[0], cpu - since[1]
