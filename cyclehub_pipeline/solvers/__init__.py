"""One `solve` for every method. The methods themselves load only in a solver process."""

from cyclehub_pipeline.solvers.dispatch import check_settings, no_solution_advice, solve

__all__ = ["check_settings", "no_solution_advice", "solve"]
