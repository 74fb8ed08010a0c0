"""The two MILP formulations of Eydi and Barzegar. See docs/model.md."""
