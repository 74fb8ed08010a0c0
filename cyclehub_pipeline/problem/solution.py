"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cyclehub_pipeline.problem.design import Design

Status = Literal["optimal", "feasible", "no_solution", "infeasible", "error"]


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """What a solve took. A figure that the method or back end does not give is None.

    `seconds` and `cpu_seconds` cover the solve alone. Building a model and loading or compiling
    kernels are `build_seconds`. The `relaxation_` figures come from a separate solve of the
    linear relaxation.
    """

    seconds: float = 0.0
    build_seconds: float = 0.0
    cpu_seconds: float | None = None
    threads: int | None = None
    bb_nodes: int | None = None
    iterations: int | None = None
    variables: int | None = None
    constraints: int | None = None
    nonzeros: int | None = None
    relaxation_bound: float | None = None
    relaxation_seconds: float | None = None
    relaxation_simplex_iterations: int | None = None
    relaxation_barrier_iterations: int | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    log: str = field(default="", repr=False)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The best design found, and what is proved about it.

    `cost` is the design's own price, and no design costs less than `bound`. `message` says why
    a solve failed, or which option it could not honour.
    """

    status: Status
    cost: float | None = None
    bound: float | None = None
    design: Design | None = None
    message: str = ""
    stats: Statistics = field(default_factory=Statistics)

    @property
    def gap(self) -> float | None:
        """The share of `cost` that a better design could save at most."""
        if self.cost is None or self.bound is None:
            return None
        return (self.cost - self.bound) / self.cost if self.cost > 0 else 0.0
