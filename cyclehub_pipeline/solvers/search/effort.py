"""How much work and memory each stage gets.

All of it follows from the size of the problem, never from the clock or the threads, so that a
solve which ends in a proof always takes the same course.
"""

import itertools
import math
from collections.abc import Iterator

from cyclehub_pipeline.solvers.search.core.instance import Instance
from cyclehub_pipeline.solvers.search.families.relaxation import table_bytes
from cyclehub_pipeline.solvers.search.tree import all_sets

_MEGABYTE = 10**6
RUNS = 4
"""Annealing runs of one length; the next are twice as long."""


def _step_seconds(x: Instance) -> float:
    """Roughly one step of annealing."""
    m = x.p + x.q
    return 1e-9 * (2000 + x.n * (0.3 * m * m + 15 * m + 0.3 * x.n / m) + x.p * m * m)


def _run_seconds(x: Instance, steps: int) -> float:
    return 3e-3 + (steps + 10) * _step_seconds(x)


def first_steps(x: Instance) -> int:
    """The steps of the first annealing runs."""
    return int(min(3 * x.n * (x.p + x.q), 0.1 / _step_seconds(x)))


def _opening_seconds(x: Instance) -> float:
    """The annealing before the tree. The harder the proof, the more a good start is worth."""
    sets, orders = math.log(all_sets(x).size), math.lgamma(x.p)
    return 1.5e-4 * math.exp(min(sets / 2 + orders / 5, 15.5)) + 2e-6 * x.n**2 * x.q


def _bounding_runs(x: Instance) -> list[tuple[float, int]]:
    """Runs of the bound on all sets: roughly the seconds to the end of each, and its steps."""
    if not relaxation_fits(x):
        return []
    seconds, runs = 8e-10 * x.n**4 * (x.q > 0), []
    for steps in (100, 300, 900, 2700) if x.n > 150 else (min(10 * x.n, 300), 900, 2700):
        seconds += steps * (2e-5 + 5e-10 * x.n**3)
        runs.append((seconds, steps + 1))
    return runs


def opening(x: Instance) -> Iterator[tuple[bool, int]]:
    """The runs between the first annealing and the tree: whether each anneals, and its steps."""
    budget, steps = _opening_seconds(x), first_steps(x)
    spent = _run_seconds(x, steps)
    bounds = _bounding_runs(x)
    bounds = bounds[:1] + [run for run in bounds[1:] if run[0] < budget]
    for run in itertools.count(1):
        if spent >= budget:
            break
        if bounds and bounds[0][0] < 0.3 + 4 * spent:
            yield False, bounds.pop(0)[1]
        if run % RUNS == 0:
            steps = min(2 * steps + 1, 12 * x.n * (x.p + x.q))
        yield True, steps
        spent += _run_seconds(x, steps)
    for _, steps in bounds:
        yield False, steps


def needs_flat_bound(x: Instance) -> bool:
    """Whether the full relaxation takes so long to start that a rough bound should come first."""
    return x.n > 120


def relaxation_fits(x: Instance) -> bool:
    return table_bytes(x) <= 1000 * _MEGABYTE


def tables_can_be_copied(x: Instance) -> bool:
    """Whether each task can have a relaxation of its own. If not, the tree is one task."""
    return table_bytes(x) <= 200 * _MEGABYTE


def is_tiny(x: Instance) -> bool:
    """Whether the solve is so short that a second thread would only get in the way."""
    return x.n <= 20 and _opening_seconds(x) < 0.01


def opening_threads(x: Instance) -> int:
    """The most threads that annealing has memory for."""
    m = x.p + x.q
    return max(2, 1000 * _MEGABYTE // (48 * m * (x.n + m)))


def tree_threads(x: Instance) -> int:
    """The most threads that the tree has memory for; none, if the proof is out of reach."""
    messages = 8 * x.n * len(x.weight) * (4 * x.p + 3 * x.q)
    each = messages + (2 * table_bytes(x) if tables_can_be_copied(x) else 0)
    return 1000 * _MEGABYTE // each
