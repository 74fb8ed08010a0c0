"""Which methods solve a scenario, and how."""

from typing import Any

import dagster as dg
from pydantic import Field, ValidationError

from cyclehub_pipeline.inputs.study import SolverPlan
from cyclehub_pipeline.problem import InputError


class SolverResource(dg.ConfigurableResource):
    """Overrides of the study's `solver` settings. What is left unset follows the study."""

    methods: list[str] | None = Field(default=None, description="Any of search, flow and path.")
    lp: list[str] | None = Field(
        default=None, description="For flow and path: simplex, barrier or both."
    )
    backend: str | None = Field(default=None, description="For flow and path: a Pyomo back end.")
    time_limit: float | None = Field(default=None, description="Seconds for each solve.")
    gap: float | None = Field(default=None, description="Stop at this proved gap; 0.01 is 1%.")
    threads: int | None = Field(default=None, description="Threads for each solve.")
    seed: int | None = Field(default=None, description="Seed of the solver's random choices.")
    warm_start: bool | None = Field(
        default=None, description="Start flow and path from search's design."
    )
    exclusive: bool | None = Field(
        default=None, description="One solve at a time, for fair timings."
    )

    def overrides(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in SolverPlan.model_fields}
        given = {name: value for name, value in given.items() if value is not None}
        try:
            SolverPlan.model_validate(given).settings()
        except ValidationError as error:
            raise InputError(
                *(f"Solver resource, {e['loc'][0]}: {e['msg']}" for e in error.errors())
            ) from None
        return given
