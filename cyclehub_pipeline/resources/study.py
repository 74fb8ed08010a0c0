"""The study file, with the store and the warehouse beside it."""

from collections.abc import Callable, Generator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

import dagster as dg

from cyclehub_pipeline.inputs.study import Study
from cyclehub_pipeline.problem import InputError, StoreError
from cyclehub_pipeline.resources.run_lock import at_work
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

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Generator[Self, None, None]:
        """A run holds its lock for as long as it holds this resource."""
        with ExitStack() as stack:
            path = Path(self.path)
            if context.run and context.instance and path.parent.is_dir():
                with suppress(InputError, StoreError):  # its step then says what the store lacks
                    tags = stack.enter_context(at_work(Store(path.parent), context.run.run_id))
                    if not tags.items() <= context.run.tags.items():
                        context.instance.add_run_tags(context.run.run_id, tags)
            yield self
