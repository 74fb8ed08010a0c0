"""The `search` method: annealing for a design, and a tree of Lagrangian bounds for the proof."""

from cyclehub_pipeline.solvers.search.driver import first_design, run

__all__ = ["first_design", "run"]
