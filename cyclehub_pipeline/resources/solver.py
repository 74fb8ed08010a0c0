"""Which methods solve a scenario, and how."""

from typing import Any

import dagster as dg
from pydantic import Field, ValidationError, create_model

from cyclehub_pipeline.inputs.study.solver_plan import SINGLE, SolverPlan
from cyclehub_pipeline.inputs.study.spec import explain
from cyclehub_pipeline.problem import InputError

_FIELDS: dict[str, Any] = {
    name: (setting.kind.python | None, Field(default=None, description=setting.help))
    for name, setting in SINGLE.items()
}
_Single: Any = create_model("_Single", __base__=dg.ConfigurableResource, **_FIELDS)


class SolverResource(_Single):
    """Overrides of the study's `solver` settings. What is left unset follows the study."""

    methods: list[str] | None = Field(default=None, description="Any of search, flow and path.")
    lp: list[str] | None = Field(
        default=None, description="For flow and path: simplex, barrier or both."
    )
    exclusive: bool | None = Field(
        default=None, description="One solve at a time, for fair timings."
    )

    def overrides(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in SolverPlan.model_fields}
        given = {name: value for name, value in given.items() if value is not None}
        try:
            SolverPlan.model_validate(given)
        except ValidationError as error:
            raise InputError(
                *(f"Solver resource, {at[0]}: {text}" for at, text in explain(error, SolverPlan))
            ) from None
        return given
