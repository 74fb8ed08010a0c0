"""Running a method, and judging what it returns."""

import os
import threading
import time
from dataclasses import replace
from functools import cache
from importlib import metadata
from platform import python_version

from cyclehub_pipeline.problem import (
    PROOF_GAP,
    InputError,
    Network,
    Scenario,
    Solution,
    SolverSettings,
    Statistics,
    design_faults,
    impossibilities,
    price,
)
from cyclehub_pipeline.solvers import process
from cyclehub_pipeline.solvers.method import OnProgress, Outcome
from cyclehub_pipeline.solvers.milp.size import refuse_if_too_large

MILP = "cyclehub_pipeline.solvers.milp.run:run"
METHODS = {"search": "cyclehub_pipeline.solvers.search:run", "flow": MILP, "path": MILP}
FIND_BACKEND = "cyclehub_pipeline.solvers.milp.backends:require"


def usable_cores() -> list[int]:
    """The cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def check_settings(network: Network, scenario: Scenario, settings: SolverSettings) -> None:
    """Raises InputError if this machine lacks the memory or the back end for a solve."""
    if settings.method != "search":
        refuse_if_too_large(network, scenario, settings.method)
        if settings.backend != "highs":
            _require_backend(settings.backend)


def solve(
    network: Network,
    scenario: Scenario,
    settings: SolverSettings | None = None,
    *,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Solves in a process of its own, which an interrupt, or setting `stop`, ends at once."""
    if reasons := impossibilities(network, scenario):
        return Solution(status="infeasible", message=" ".join(reasons))
    settings = settings or SolverSettings()
    settings = replace(settings, threads=settings.threads or len(usable_cores()))
    started = time.perf_counter()
    try:
        check_settings(network, scenario, settings)
        outcome = process.call(
            METHODS[settings.method],
            (network, scenario, settings),
            on_progress=on_progress or (lambda progress: None),
            stop=stop,
            patience=settings.time_limit and 2 * settings.time_limit + 30,
        )
    except process.SolverError as error:
        stats = Statistics(seconds=time.perf_counter() - started, log=error.log)
        solution = Solution(status="error", message=str(error), stats=stats)
    else:
        solution = judge(network, scenario, outcome)
    versions = {**_versions(), **solution.stats.versions}
    return replace(
        solution, stats=replace(solution.stats, threads=settings.threads, versions=versions)
    )


def judge(network: Network, scenario: Scenario, outcome: Outcome) -> Solution:
    """The status that an outcome has earned. The method's own view of the cost is not used."""
    design, stats = outcome.design, outcome.stats
    bound = None if outcome.bound is None else max(0.0, float(outcome.bound))
    if design is None:
        return Solution(status="no_solution", bound=bound, message=outcome.message, stats=stats)
    if faults := design_faults(network, design, scenario):
        message = "The solver returned an invalid design. " + " ".join(faults[:3])
        return Solution(status="error", message=message, stats=stats)
    cost = price(network, scenario, design)
    if bound is not None and bound > cost * (1 + PROOF_GAP):
        message = f"The solver's lower bound {bound} is above its own design's cost {cost}."
        return Solution(status="error", message=message, stats=stats)
    solution = Solution(
        status="feasible",
        cost=cost,
        bound=0.0 if cost == 0 else bound and min(bound, cost),
        design=design,
        message=outcome.message,
        stats=stats,
    )
    proved = solution.gap is not None and solution.gap <= PROOF_GAP
    return replace(solution, status="optimal") if proved else solution


@cache
def _require_backend(name: str) -> None:
    try:
        process.call(FIND_BACKEND, (name,))
    except process.SolverError as error:
        raise InputError(f"The back end {name!r} could not be loaded. {error}") from None


@cache
def _versions() -> dict[str, str]:
    return {"cyclehub": metadata.version("cyclehub-pipeline"), "python": python_version()}
