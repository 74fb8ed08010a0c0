"""Solves what it is sent on standard input, with whichever release its Python has installed."""

import pickle
import sys

import psutil

from cyclehub_pipeline.problem import Network, Scenario, SolverSettings
from cyclehub_pipeline.solvers import solve


def solver_bytes() -> int:
    """The resident size of the solver's process."""
    return sum(child.memory_info().rss for child in psutil.Process().children(recursive=True))


def answer(tables: dict, scenario: tuple, settings: dict) -> dict:
    sizes = [0]
    solution = solve(
        Network(range(len(tables["flow"])), **tables),
        Scenario(*scenario),
        SolverSettings(**settings),
        on_progress=lambda _: sizes.append(solver_bytes()),
    )
    figures = {name: getattr(solution, name) for name in ("status", "message", "cost", "bound")}
    return figures | {"seconds": solution.stats.seconds, "peak": max(*sizes, solver_bytes())}


if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):
        pickle.dump(answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.flush()
