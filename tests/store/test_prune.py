"""Pruning, where two study files share a folder."""

import shutil

import pytest

from cyclehub_pipeline import InputError
from cyclehub_pipeline.cli.study import prune
from tests.pipeline.harness import stored_solves

pytestmark = pytest.mark.usefixtures("raw_only")


@pytest.fixture
def two(town):
    shutil.copy(town.path / "cyclehub.yaml", town.path / "other.yml")
    town.edit("other.yml", "collection: ", "collection: 9")
    assert town.new_solves("other.yml") == 4
    assert "other.yml and cyclehub.yaml share" in town.warnings.pop()
    return town


def forget_the_first_study(folder):
    """As in a store of format 1, which has only the last plan."""
    shutil.rmtree(folder.store.root / "plans")


@pytest.mark.parametrize("recorded", [True, False])
def test_pruning_one_study_spares_the_other(two, recorded):
    if not recorded:
        forget_the_first_study(two)
    prune(two.path / "other.yml", yes=True)
    assert (two.new_solves(), two.new_solves("other.yml"), len(stored_solves(two.path))) == (
        0,
        0,
        8,
    )


def test_a_study_with_faults_is_spared_or_stops_the_pruning(two):
    two.edit("cyclehub.yaml", "time_limit", "time_limt")
    prune(two.path / "other.yml", yes=True)
    forget_the_first_study(two)
    with pytest.raises(InputError, match=r"cyclehub\.yaml may share"):
        prune(two.path / "other.yml", yes=True)
    assert len(stored_solves(two.path)) == 8


def test_the_solves_of_a_deleted_study_are_history(two):
    (two.path / "cyclehub.yaml").unlink()
    prune(two.path / "other.yml", yes=True)
    assert (len(stored_solves(two.path)), len(list(two.store.inputs.iterdir()))) == (4, 1)
    assert two.new_solves("other.yml") == 0


def test_a_bad_network_falls_back_on_its_own_studys_input(two):
    own = two.store.require_plan("cyclehub.yaml").networks["town"].input
    two.edit("net0_flows.csv", "n0,n1,", "n0,n1,-")
    assert two.ingest().networks["town"].input == own
