"""One `solve` for every method. The methods themselves load only in a solver process."""

from cyclehub_pipeline.solvers.dispatch import (
    check_settings,
    compile_search,
    no_solution_advice,
    solve,
    warm_up,
)
from cyclehub_pipeline.solvers.milp.size import build_notices

__all__ = [
    "build_notices",
    "check_settings",
    "compile_search",
    "no_solution_advice",
    "solve",
    "warm_up",
]
