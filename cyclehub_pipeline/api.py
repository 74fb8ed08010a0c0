"""Solving one scenario from Python."""

from cyclehub_pipeline import solvers
from cyclehub_pipeline.problem import Lp, Method, Network, Scenario, Solution, SolverSettings


def solve(
    network: Network,
    scenario: Scenario,
    *,
    method: Method = "search",
    backend: str = "highs",
    lp: Lp = "simplex",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    warm_start: bool = False,
) -> Solution:
    """The cheapest design, or the best one found when a limit ends the solve.

    The keywords mean what they do under `solver:` in a study file. Bad ones raise InputError; an
    impossible scenario comes back as `infeasible`, with the reason in `message`.
    """
    settings = SolverSettings(
        method=method,
        backend=backend,
        lp=lp,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        warm_start=warm_start,
    )
    return solvers.solve(network, scenario, settings)
