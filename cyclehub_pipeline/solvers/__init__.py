"""One `solve` for every method. The methods themselves load only in a solver process."""

from cyclehub_pipeline.solvers.dispatch import check_settings, solve

__all__ = ["check_settings", "solve"]
