"""Solving one scenario from Python."""

import warnings

from cyclehub_pipeline import solvers
from cyclehub_pipeline.problem import Lp, Method, Network, Scenario, Solution, SolverSettings
from cyclehub_pipeline.problem.notices import scenario_notices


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
    alternatives: int = 1,
    patience: float | None = None,
) -> Solution:
    """The cheapest design, or the best one found when a limit ends the solve.

    It runs in a process of its own, which an interrupt ends at once. A setting that looks like a
    slip, such as a percentage for an alpha, raises a warning.

    Args:
        network: The flows and distances.
        scenario: The numbers of hubs, the costs and the limits.
        method: `search`, or one of the MILPs `flow` and `path`. All solve the same problem.
        backend: For a MILP: an installed Pyomo back end.
        lp: For a MILP: whether `simplex` or `barrier` solves the relaxation.
        time_limit: Seconds; None for no limit.
        gap: Stop, as `feasible`, once this relative gap is proved; 0.01 is 1%.
        threads: None for every core.
        seed: For the solver's random choices.
        warm_start: Start a MILP from a design of `search`.
        alternatives: Rank this many designs, each the best for another set of central hubs.
        patience: For `search`: stop once neither the design nor the gap has usefully improved for
            this many seconds.

    Returns:
        The solution. A scenario without any design comes back as `infeasible`, and a failed solver
        as `error`, each with the reason in `message`.

    Raises:
        InputError: For a bad keyword, a bad or unknown column of the node table, a missing back
            end, or a MILP too large for this machine.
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
        alternatives=alternatives,
        patience=patience,
    )
    for notice in scenario_notices(network, scenario):
        warnings.warn(notice, stacklevel=2)
    return solvers.solve(network, scenario, settings)
