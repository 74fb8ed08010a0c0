"""The solvers that take a model. HiGHS gets its arrays, and the others get it through Pyomo."""

from collections.abc import Callable

from cyclehub_pipeline.problem import SolverSettings
from cyclehub_pipeline.solvers.milp.backends.request import Answer, Request
from cyclehub_pipeline.solvers.milp.matrix import Matrix


def connect(matrix: Matrix, settings: SolverSettings) -> Callable[[Request], Answer]:
    """A function that solves the model as it then stands. Each import is slow, so it waits."""
    if settings.backend == "highs":
        from cyclehub_pipeline.solvers.milp.backends.highs import Highs

        return Highs(matrix, settings).optimise
    from cyclehub_pipeline.solvers.milp.backends.through_pyomo import Pyomo

    return Pyomo(matrix, settings).optimise


def require(name: str) -> None:
    """Raises InputError unless the back end is installed."""
    connect(Matrix(), SolverSettings(backend=name))
