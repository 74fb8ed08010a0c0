"""Every name that a study takes in Dagster, under its prefix."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dagster as dg

from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.resources.solver import SolverResource
from cyclehub_pipeline.resources.study import StudyResource

DEFAULT_PREFIX = "cyclehub"
JOBS = ("refresh", "ingest", "solve", "publish")


@dataclass(frozen=True)
class Names:
    prefix: str = DEFAULT_PREFIX

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", self.prefix):
            raise InputError(
                f"The prefix {self.prefix!r} must start with a letter, and hold only letters, "
                "digits and underscores."
            )

    def __call__(self, name: str) -> str:
        """The name of a job, op, group, sensor or resource."""
        return f"{self.prefix}_{name}"

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([self.prefix, *path])

    @cached_property
    def partitions(self) -> dg.DynamicPartitionsDefinition:
        return dg.DynamicPartitionsDefinition(name=self("scenarios"))

    def study(self, context: Any) -> StudyResource:
        return getattr(context.resources, self("study"))

    def solver(self, context: Any) -> SolverResource:
        return getattr(context.resources, self("solver"))
