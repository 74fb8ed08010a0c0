"""Solving a formulation: its linear relaxation for the record, then the MILP."""

import time
from dataclasses import replace
from importlib import metadata

from cyclehub_pipeline.problem import Network, Scenario, SolverSettings, Statistics
from cyclehub_pipeline.solvers.method import MethodError, OnProgress, Outcome, Progress
from cyclehub_pipeline.solvers.milp import flow, path
from cyclehub_pipeline.solvers.milp.backends import LIMITED, SOLVED, optimise
from cyclehub_pipeline.solvers.milp.core import Milp, shared_part

FORMULATIONS = {"flow": flow.add, "path": path.add}
RELAXATION_SHARE = 0.25  # of the time limit, at most
BOUND_SLACK = 1e-5  # in the objective's units: a solver's figures are not exact below this


def build(network: Network, scenario: Scenario, method: str) -> Milp:
    m = shared_part(network, scenario)
    FORMULATIONS[method](m)
    m.close()
    return m


def run(
    network: Network, scenario: Scenario, settings: SolverSettings, on_progress: OnProgress
) -> Outcome:
    began, limit = time.perf_counter(), settings.time_limit
    m = build(network, scenario, settings.method)

    m.set_integral(False)
    relaxed = replace(settings, time_limit=limit and limit * RELAXATION_SHARE, warm_start=False)
    lp = optimise(m.model, relaxed, integral=False, on_start=lambda: None)
    lp_bound = lp.objective if lp.ending in SOLVED else None
    m.set_integral(True)

    start = None
    if settings.warm_start:
        from cyclehub_pipeline.solvers.search import first_design

        start = first_design(network, scenario, settings.seed)
        m.start_from(start)

    def proved(*bounds: float | None) -> float | None:
        known = [bound for bound in bounds if bound is not None]
        return (max(known) - BOUND_SLACK) * m.scale if known else None

    rest = limit and max(limit - lp.seconds, limit * RELAXATION_SHARE)
    mip = optimise(
        m.model,
        replace(settings, time_limit=rest),
        integral=True,
        on_start=lambda: on_progress(Progress(lp.seconds, None, proved(lp_bound))),
    )
    if mip.ending not in SOLVED + LIMITED:
        raise MethodError(
            f"The back end {settings.backend} ended with {mip.ending!r} on a scenario that has a "
            "design. The numbers may span too wide a range for it; use the method search."
        )
    stats = Statistics(
        seconds=mip.seconds,
        build_seconds=time.perf_counter() - began - mip.seconds - lp.seconds,
        cpu_seconds=mip.cpu_seconds,
        bb_nodes=mip.nodes,
        iterations=mip.simplex_iterations,
        variables=m.model.nvariables(),
        constraints=len(m.model.rows),
        nonzeros=m.nonzeros,
        relaxation_bound=lp_bound and lp_bound * m.scale,
        relaxation_seconds=lp.seconds,
        relaxation_simplex_iterations=lp.simplex_iterations,
        relaxation_barrier_iterations=lp.barrier_iterations,
        versions={"pyomo": metadata.version("pyomo"), settings.backend: mip.version},
        log=f"Multiply objective values by {m.scale!r} for costs.\n\n"
        f"--- relaxation ---\n{lp.log}\n--- MILP ---\n{mip.log}",
    )
    ignored = ", ".join(mip.ignored)
    return Outcome(
        design=m.design() if mip.has_values else start,
        bound=proved(mip.bound, lp_bound),
        stats=stats,
        message=ignored and f"The back end {settings.backend} could not honour: {ignored}.",
    )
