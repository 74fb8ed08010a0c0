"""What a method is to `solve`.

A method is a module with a function `run(network, scenario, settings, on_progress) -> Outcome`.
It is called only for a scenario that has a design, and with `settings.threads` set.
"""

from collections.abc import Callable
from dataclasses import dataclass

from cyclehub_pipeline.problem import Design, Statistics


class MethodError(Exception):
    """A method cannot go on, and its message tells the user why."""


@dataclass(frozen=True)
class Progress:
    """A long solve so far. `done` is the share of the search space closed, where known."""

    seconds: float
    cost: float | None
    bound: float | None
    done: float | None = None


OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Outcome:
    """A method's best design and its proved lower bound, in the user's units.

    It claims no status: `solve` prices the design and derives one from the gap.
    """

    design: Design | None
    bound: float | None
    stats: Statistics
    message: str = ""
