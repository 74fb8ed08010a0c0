"""One `solve` for every method. The methods themselves load only in a solver process."""

from cyclehub_pipeline.solvers.dispatch import check_settings, no_solution_advice, solve
from cyclehub_pipeline.solvers.milp.size import build_notices

__all__ = ["build_notices", "check_settings", "no_solution_advice", "solve"]
