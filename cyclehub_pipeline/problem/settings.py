"""How to run one solve."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from cyclehub_pipeline.problem.errors import InputError

Method = Literal["search", "flow", "path"]
Lp = Literal["simplex", "barrier"]

PROOF_GAP = 1e-6
"""A design is called optimal only when its relative gap is proved to be this or less."""


@dataclass(frozen=True, kw_only=True)
class SolverSettings:
    """One method and its options.

    `backend`, `lp` and `warm_start` (start from the design that `search` finds) are for `flow`
    and `path`. `time_limit` is in seconds. `gap` ends a solve early, as `feasible`, once that
    relative gap is proved. Without `threads`, a solve may use every core.
    """

    method: Method = "search"
    backend: str = "highs"
    lp: Lp = "simplex"
    time_limit: float | None = None
    gap: float = 0.0
    threads: int | None = None
    seed: int = 0
    warm_start: bool = False

    def __post_init__(self) -> None:
        limit, threads = self.time_limit, self.threads
        rules = (
            ("method", self.method in get_args(Method), "search, flow or path"),
            ("lp", self.lp in get_args(Lp), "simplex or barrier"),
            ("time_limit", limit is None or 0 < limit < math.inf, "a number of seconds above 0"),
            ("gap", 0 <= self.gap < 1, "a share from 0 to below 1, such as 0.01 for 1%"),
            ("threads", threads is None or threads >= 1, "1 or more"),
            ("seed", 0 <= self.seed < 2**31, "a whole number from 0 to 2147483647"),
        )
        if problems := [
            f"{name} is {getattr(self, name)!r}; give {fix}." for name, ok, fix in rules if not ok
        ]:
            raise InputError(*problems)
