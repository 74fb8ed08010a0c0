"""The Dagster Component, for a project's `defs.yaml`."""

import dagster as dg
from pydantic import Field

from cyclehub_pipeline.assets.names import DEFAULT_PREFIX
from cyclehub_pipeline.definitions import build_definitions


class CyclehubComponent(dg.Component, dg.Model, dg.Resolvable):
    """Designs ring-shaped hub networks for every scenario of a study file."""

    study: str = Field(description="The study file, relative to this defs.yaml.")
    prefix: str = Field(
        DEFAULT_PREFIX, description="Starts every asset key, group, job, partition and resource."
    )

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        return build_definitions(context.path / self.study, prefix=self.prefix)
