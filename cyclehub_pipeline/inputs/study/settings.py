"""Study keys for declared settings."""

from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator

from cyclehub_pipeline.inputs.study.spec import found
from cyclehub_pipeline.problem.declared import Setting
from cyclehub_pipeline.problem.kinds import Switch, WrongValueError


def value_type(setting: Setting) -> Any:
    """The pydantic type of one value of a setting, as a study writes it."""
    if isinstance(setting.kind, Switch):
        return bool
    return Annotated[Any, BeforeValidator(partial(_parse, setting))]


def _parse(setting: Setting, written: object) -> object:
    try:
        return setting.kind.parse(written)
    except WrongValueError as wanted:
        raise ValueError(found(written, str(wanted))) from None
