"""The study's files and the solver, as Dagster resources."""
