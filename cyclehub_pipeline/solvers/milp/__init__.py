"""The two MILP formulations of Eydi and Barzegar, in Pyomo. See docs/model.md."""
