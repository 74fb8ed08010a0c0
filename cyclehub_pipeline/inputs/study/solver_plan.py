"""The `solver` section of a study."""

from typing import Annotated

from pydantic import Field

from cyclehub_pipeline.inputs.study.spec import Some, Spec
from cyclehub_pipeline.problem import Lp, Method, SolverSettings


class SolverPlan(Spec):
    """The solves that a scenario gets: each of `methods`, and the MILPs with each of `lp`."""

    methods: Some[Method] = ("search",)
    lp: Some[Lp] = ("simplex",)
    backend: Annotated[str, Field(min_length=1)] = "highs"
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = 600.0
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.0
    threads: Annotated[int, Field(ge=1)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    warm_start: bool = False
    exclusive: bool = False

    def settings(self) -> tuple[SolverSettings, ...]:
        shared = self.model_dump(include={"time_limit", "gap", "threads", "seed"})
        milp = shared | {"backend": self.backend, "warm_start": self.warm_start}
        every = (
            SolverSettings(method=method, **(shared if method == "search" else milp | {"lp": lp}))
            for method in self.methods
            for lp in self.lp
        )
        return tuple(dict.fromkeys(every))

    def overlaid(self, other: "SolverPlan") -> "SolverPlan":
        """This plan, but for what `other` sets."""
        return self.model_copy(update=other.model_dump(exclude_unset=True))
