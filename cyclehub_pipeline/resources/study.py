"""The study file, with the store and the warehouse beside it."""

from collections.abc import Callable
from pathlib import Path

import dagster as dg

from cyclehub_pipeline.inputs.study import Study
from cyclehub_pipeline.resources.schedule import load_checked_study
from cyclehub_pipeline.store.store import Store


class StudyResource(dg.ConfigurableResource):
    """A study file. `store/` and `warehouse.duckdb` are written beside it."""

    path: str

    @property
    def name(self) -> str:
        return Path(self.path).name

    def load(self) -> Study:
        return load_checked_study(Path(self.path))

    def store(self, warn: Callable[[str], None]) -> Store:
        return Store(Path(self.path).parent, warn)
