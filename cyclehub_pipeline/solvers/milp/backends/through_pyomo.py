"""Pyomo's back ends behind one call. Pyomo has a new and an old interface, and each has some."""

import io
import logging
import math
import subprocess
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.core.expr import LinearExpression
from pyomo.opt.solver import shellcmd

from cyclehub_pipeline.problem import InputError, SolverSettings, did_you_mean
from cyclehub_pipeline.solvers.method import MethodError
from cyclehub_pipeline.solvers.milp.backends.request import (
    SOLVED,
    TARGET_GAP,
    Answer,
    Request,
    clocks,
)
from cyclehub_pipeline.solvers.milp.matrix import Matrix, Numbers

ALIASES = {name: f"{name}_direct" for name in ("scip", "xpress", "cplex", "gurobi")}
NOT_FOR_MILPS = ("ipopt", "path", "py")
WITH_A_SOLUTION = (*SOLVED, "maxTimeLimit", "feasible")
CPLEX_LIMIT_WITHOUT_SOLUTION = 108

# Pyomo would kill a program a second after its limit, and lose its design. GLPK needs time to read
# and write, and may take the limit for the root and again for the tree.
shellcmd.SUBPROCESS_TIMEOUT_ABS_ADJUST, shellcmd.SUBPROCESS_TIMEOUT_REL_ADJUST = 20, 1.0

# Each solver's own names. The algorithm is set both for a plain LP and for a MILP's root.
SEED = {
    "scip": "randomization/randomseedshift",
    "xpress": "randomseed",
    "cplex": "randomseed",
}
ALGORITHM: dict[tuple[str, str], dict[str, Any]] = {
    ("scip", "simplex"): {},  # its SoPlex has nothing else
    ("xpress", "simplex"): {"defaultalg": 2, "lpflags": 1},
    ("xpress", "barrier"): {"defaultalg": 4, "lpflags": 4},
    ("cplex", "simplex"): {"lpmethod": 2, "mip_strategy_startalgorithm": 2},
    ("cplex", "barrier"): {"lpmethod": 4, "mip_strategy_startalgorithm": 4},
}


class Stopwatch(HierarchicalTimer):
    """Times the solver's own work, which Pyomo calls "optimize", apart from handing over to it."""

    def __init__(self, on_start: Callable[[], None]) -> None:
        super().__init__()
        self.on_start = on_start
        self.begin()

    def begin(self) -> None:
        self.began, self.took = clocks(), (0.0, 0.0)

    def end(self) -> None:
        self.took = clocks(self.began)

    def start(self, identifier: str) -> None:
        if identifier == "optimize":
            self.on_start()
            self.begin()
        super().start(identifier)

    def stop(self, identifier: str) -> None:
        super().stop(identifier)
        if identifier == "optimize":
            self.end()


class Pyomo:
    """A Pyomo model that follows a growing matrix. Raises InputError for a missing back end."""

    def __init__(self, matrix: Matrix, settings: SolverSettings) -> None:
        _find(settings.backend)
        self.matrix, self.settings = matrix, settings
        self.model = pyo.ConcreteModel()
        self.model.x = pyo.VarList(domain=pyo.NonNegativeReals)
        self.model.rows = pyo.ConstraintList()
        self.x: list[Any] = []
        self.families = 0

    def optimise(self, request: Request) -> Answer:
        settings = self.settings
        self._update(request)
        solver, is_new = _find(settings.backend)
        family = settings.backend.split("_")[0]
        options = dict(ALGORITHM.get((family, settings.lp), {}))
        ignored = [] if (family, settings.lp) in ALGORITHM else [f"lp: {settings.lp}"]
        if family in SEED:
            options[SEED[family]] = settings.seed
        elif settings.seed:
            ignored.append("seed")
        if family == "xpress":  # by default it discards designs that are only 1e-4 better
            options |= {"miprelcutoff": TARGET_GAP, "mipaddcutoff": 0}
        watch = Stopwatch(lambda: request.on_news(0.0, None, None))
        try:
            answer = (_new if is_new else _old)(solver, self, request, options, watch)
        except subprocess.TimeoutExpired:  # Pyomo ends a program that overruns its limit
            answer = Answer(ending="maxTimeLimit")
        except Exception as error:
            hint = " A free licence limits a model's size." if family in ("xpress", "cplex") else ""
            raise MethodError(
                f"The back end {settings.backend} failed: {str(error).strip().rstrip('.')}.{hint}"
            ) from error
        if not any(watch.took):
            watch.end()
        answer.seconds, answer.cpu_seconds = watch.took
        answer.ignored += ignored
        return answer

    def values(self) -> Numbers:
        return np.array([x.value or 0.0 for x in self.x])

    def _update(self, request: Request) -> None:
        """Takes over what is new in the matrix, and forgets any solution."""
        matrix, model, x = self.matrix, self.model, self.x
        for variable in x:
            variable.value = None
        x += [model.x.add() for _ in range(matrix.variables - len(x))]
        for column in matrix.binaries.tolist():
            x[column].domain = pyo.Binary if request.integral else pyo.UnitInterval
            if request.start is not None:
                x[column].value = int(request.start[column])
        for rows in matrix.rows[self.families :]:
            variables = [x[column] for column in rows.columns.tolist()]
            coefficients = rows.coefficients.tolist()
            least, most = (None if math.isinf(b) else float(b) for b in (rows.least, rows.most))
            for start, end in pairwise([0, *rows.lengths.cumsum().tolist()]):
                body = _linear(coefficients[start:end], variables[start:end])
                model.rows.add(body == least if least == most else (least, body, most))
        self.families = len(matrix.rows)
        model.del_component("cost")
        model.cost = pyo.Objective(expr=_linear(request.objective.tolist(), x))


def _linear(coefficients: list[float], variables: list[Any]) -> Any:
    return LinearExpression(constant=0, linear_coefs=coefficients, linear_vars=variables)


def _find(name: str) -> tuple[Any, bool]:
    """The back end, and whether it has the new interface."""
    known = [] if name in NOT_FOR_MILPS else [ALIASES.get(name, name), name]
    with LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING):
        for candidate in known:
            if candidate in SolverFactory and (solver := SolverFactory(candidate)).available():
                return solver, True
            is_old = candidate in pyo.SolverFactory and not candidate.startswith("_")
            if is_old and (solver := pyo.SolverFactory(candidate)).available(exception_flag=False):
                return solver, False
    if name in ("scip", "xpress", "cplex"):
        fix = f" Install Cyclehub with its extra: pip install '.[{name}]'."
    elif name in pyo.SolverFactory and known:
        fix = " Install that solver, or use highs."
    else:
        fix = did_you_mean(name, {"highs", "cbc", "glpk", *ALIASES}) or " Use highs."
    raise InputError(f"The back end {name!r} is not an installed MILP solver.{fix}")


def _new(
    solver: Any, source: Pyomo, request: Request, options: dict[str, Any], watch: Stopwatch
) -> Answer:
    model, settings = source.model, source.settings
    wanted = {"rel_gap": max(settings.gap, TARGET_GAP), "abs_gap": 0.0}
    config = {name: value for name, value in wanted.items() if name in solver.config}
    ignored = [] if config else ["gap"]
    if request.start is not None:
        flags = [name for name in ("warmstart_discrete_vars", "warmstart") if name in solver.config]
        config |= dict.fromkeys(flags, True)
        ignored += [] if flags else ["warm_start"]
    results = solver.solve(
        model,
        threads=settings.threads,
        time_limit=request.time_limit,
        solver_options=options,
        timer=watch,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        **config,
    )
    has_values = results.solution_status.name in ("optimal", "feasible")
    if has_values:
        results.solution_loader.load_vars()

    def count(*names: str) -> int | None:
        found = (results.extra_info[name] for name in names if name in results.extra_info)
        return next((int(value) for value in found if value >= 0), None)

    return Answer(
        ending=results.termination_condition.name,
        values=source.values() if has_values else None,
        objective=results.incumbent_objective,
        bound=results.objective_bound,
        log=results.solver_log or "",
        version=".".join(map(str, results.solver_version)),
        nodes=count("NNodes", "node_count", "NodeCount"),
        simplex_iterations=count("simplex_iterations"),
        barrier_iterations=count("barrier_iterations"),
        ignored=ignored,
    )


def _old(
    solver: Any, source: Pyomo, request: Request, options: dict[str, Any], watch: Stopwatch
) -> Answer:
    model, settings = source.model, source.settings
    is_cplex = settings.backend in ("cplex", "cplex_direct")
    keywords: dict[str, Any] = {"tee": True, "load_solutions": False}
    ignored = []
    if is_cplex:
        options |= {
            "threads": settings.threads,
            "mip_tolerances_mipgap": max(settings.gap, TARGET_GAP),
            "mip_tolerances_absmipgap": 0.0,
            "timelimit": request.time_limit or 1e75,
        }
    else:
        ignored += ["threads", "gap"]
        if request.time_limit:
            keywords["timelimit"] = math.ceil(request.time_limit)
    if request.start is not None and solver.warm_start_capable():
        keywords["warmstart"] = True
    elif request.start is not None:
        ignored.append("warm_start")
    watch.start("optimize")  # this interface does not time the solver apart
    with capture_output(capture_fd=True) as log:
        results = solver.solve(model, options=options, **keywords)
        if is_cplex:  # it would write to the capture after that has closed
            for channel in ("log", "error", "warning", "results"):
                getattr(solver._solver_model, f"set_{channel}_stream")(None)
    watch.stop("optimize")
    ending = str(results.solver.termination_condition)
    has_values = len(results.solution) > 0 and ending in WITH_A_SOLUTION
    if is_cplex and solver._solver_model.solution.get_status() == CPLEX_LIMIT_WITHOUT_SOLUTION:
        ending = "maxTimeLimit"  # Pyomo calls this an error
    if has_values:
        model.solutions.load_from(results)
    answer = Answer(
        ending=ending,
        values=source.values() if has_values else None,
        objective=results.problem.upper_bound,
        bound=results.problem.lower_bound if has_values else None,
        log=log.getvalue(),
        version=".".join(map(str, solver.version() or ())),
        ignored=ignored,
    )
    if is_cplex:
        _add_cplex_counts(answer, solver._solver_model)
    return answer


def _add_cplex_counts(answer: Answer, problem: Any) -> None:
    progress = problem.solution.progress
    if problem.get_problem_type() == problem.problem_type.LP:
        answer.barrier_iterations = progress.get_num_barrier_iterations()
    else:
        answer.nodes = progress.get_num_nodes_processed()
    answer.simplex_iterations = progress.get_num_iterations()
