"""A study as Dagster definitions: to merge into a project, or as a code location of its own."""

import os
from pathlib import Path

import dagster as dg

from cyclehub_pipeline.assets.messages import Listener
from cyclehub_pipeline.assets.names import DEFAULT_PREFIX, Names
from cyclehub_pipeline.assets.pipeline import assemble
from cyclehub_pipeline.inputs.study import load_study
from cyclehub_pipeline.steps.locate import find_study


def build_definitions(study: str | Path, *, prefix: str = DEFAULT_PREFIX) -> dg.Definitions:
    """The assets, jobs, schedule, sensors and resources of a study file, all named by `prefix`."""
    return assemble(load_study(Path(study)), Names(prefix), Listener())


@dg.definitions
def defs() -> dg.Definitions:
    """The code location of `cyclehub dev` and `workspace.yaml`."""
    named = os.environ.get("CYCLEHUB_STUDY")
    study = find_study(Path(named) if named else None)
    return dg.Definitions.merge(
        build_definitions(study), dg.Definitions(executor=dg.in_process_executor)
    )
