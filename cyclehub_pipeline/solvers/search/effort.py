"""How much work and memory each stage gets.

All of it follows from the size of the problem, never from the clock or the threads, so that a
solve which ends in a proof always takes the same course.
"""

import math

from cyclehub_pipeline.solvers.search.instance import Instance
from cyclehub_pipeline.solvers.search.relaxation import table_bytes
from cyclehub_pipeline.solvers.search.tree import all_sets

_MEGABYTE = 10**6
RUNS = 4
"""Annealing runs in a round."""


def _step_seconds(x: Instance) -> float:
    """Roughly one step of annealing."""
    m = x.p + x.q
    return 1e-9 * (2000 + x.n * (0.3 * m * m + 15 * m + 0.3 * x.n / m) + x.p * m * m)


def first_steps(x: Instance) -> int:
    """The steps of an annealing run in the first round."""
    return int(min(3 * x.n * (x.p + x.q), 0.1 / _step_seconds(x)))


def annealing_rounds(x: Instance) -> list[int]:
    """The steps of each round's runs. The harder the proof, the more a good start is worth."""
    log_orders = math.lgamma(x.p)
    log_seconds = math.log(1e-4) + math.log(all_sets(x).size) / 2 + log_orders / 8
    left = math.exp(min(log_seconds, math.log(900))) / _step_seconds(x) / RUNS
    longest = 25 * x.n * (x.p + x.q)
    rounds = [first_steps(x)]
    while (left := left - rounds[-1]) > 0:
        rounds.append(min(2 * rounds[-1] + 1, longest))
    return rounds


def bounding_rounds(x: Instance, rounds: int) -> list[int]:
    """The steps of each run of the bound on all sets; the tree does the rest."""
    first = min(10 * x.n, 300) if x.n <= 150 else 100
    return [first * 3**k + 1 for k in range(min(1 + rounds // 2, 4))]


def needs_flat_bound(x: Instance) -> bool:
    """Whether the full relaxation takes so long to start that a rough bound should come first."""
    return x.n > 120


def relaxation_fits(x: Instance) -> bool:
    return table_bytes(x) <= 1000 * _MEGABYTE


def tree_can_relax(x: Instance) -> bool:
    """Whether each task can have a relaxation of its own."""
    return table_bytes(x) <= 200 * _MEGABYTE


def tree_threads(x: Instance) -> int:
    """The most threads that the tree has memory for; none, if the proof is out of reach."""
    messages = 8 * x.n * len(x.weight) * (4 * x.p + 3 * x.q)
    each = messages + (2 * table_bytes(x) if tree_can_relax(x) else 0)
    return 1000 * _MEGABYTE // each
