"""A study folder, refreshed in this process."""

from dataclasses import dataclass, field
from pathlib import Path

from cyclehub_pipeline.inputs.study import load_study
from cyclehub_pipeline.steps.ingest import ingest
from cyclehub_pipeline.steps.publish import publish_study
from cyclehub_pipeline.steps.solve import Sweep
from cyclehub_pipeline.store.store import Store


@dataclass
class Folder:
    path: Path
    warnings: list = field(default_factory=list)

    @property
    def store(self):
        return Store(self.path, self.warnings.append)

    def ingest(self, study="cyclehub.yaml"):
        return ingest(load_study(self.path / study), self.store)

    def solve(self, study="cyclehub.yaml", **options):
        """As a refresh does: the results of the scenarios that were pending."""
        sweep = Sweep(self.store, self.ingest(study), **options)
        return list(sweep.run(sweep.pending(sweep.plan.scenarios)))

    def new_solves(self, study="cyclehub.yaml", **options):
        return sum(result.new_solves for result in self.solve(study, **options))

    def publish(self, study="cyclehub.yaml"):
        return publish_study(self.path / study, self.store)

    def edit(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        (self.path / name).write_text(text.replace(old, new), encoding="utf-8")

    def content(self):
        return {path: path.is_file() and path.read_bytes() for path in self.path.rglob("*")}
