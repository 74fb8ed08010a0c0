import shutil
from dataclasses import replace

import pytest

from cyclehub_pipeline import Network
from cyclehub_pipeline.inputs import network as reading
from cyclehub_pipeline.inputs.study import load_study
from cyclehub_pipeline.steps.unchanged import is_unchanged
from cyclehub_pipeline.store import dbt
from tests.pipeline.harness import TOWN


def garble(folder, pattern):
    path = min(folder.path.glob(pattern))
    content = path.read_bytes()
    path.write_bytes(content[:100] + bytes(len(content) - 200) + content[-100:])


def publish_an_older_copy(folder, _):
    older = shutil.copy(folder.store.warehouse, folder.path / "older")
    folder.solve(force=True)
    folder.publish()
    shutil.move(older, folder.store.warehouse)


CHANGES = {
    "input": lambda f, _: f.edit("net0_flows.csv", "n0,n1,", "n0,n1,1"),
    "scenario": lambda f, _: f.edit("cyclehub.yaml", "0.75", "0.8"),
    "solver": lambda f, _: f.edit("cyclehub.yaml", "time_limit: 60", "seed: 3"),
    "name": lambda f, _: f.edit("cyclehub.yaml", "- network:", "- name: New\n  network:"),
    "damaged solve": lambda f, _: garble(f, "store/solves/*/*"),
    "damaged input": lambda f, _: garble(f, "store/inputs/*"),
    "lost solve": lambda f, _: min(f.path.glob("store/solves/*/*")).unlink(),
    "lost warehouse": lambda f, _: f.store.warehouse.unlink(),
    "damaged warehouse": lambda f, _: garble(f, "warehouse.duckdb"),
    "older warehouse": publish_an_older_copy,
    "new models": lambda _, patch: patch.setattr(dbt, "project_digest", lambda: "new"),
    "new readers": lambda _, patch: patch.setattr(
        reading, "validate", lambda raw: Network(TOWN.nodes, TOWN.flow * 2, TOWN.distance)
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_each_change_is_noticed(published, change, monkeypatch):
    def unchanged(**other):
        study = replace(load_study(published.path / "cyclehub.yaml"), **other)
        keys = [item.key for item in study.scenarios]
        return is_unchanged(study, published.store, published.store.plan(), keys)

    assert unchanged()
    assert not unchanged(path=published.path / "other.yaml")
    CHANGES[change](published, monkeypatch)
    assert not unchanged()
