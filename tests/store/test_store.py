import dataclasses
import shutil
import threading

import pytest

from cyclehub_pipeline import Scenario, read_network, solve
from cyclehub_pipeline.inputs.study import load_study
from cyclehub_pipeline.solvers.process import StoppedError
from cyclehub_pipeline.steps import cores
from cyclehub_pipeline.steps.ingest import ingest
from cyclehub_pipeline.steps.solve import Sweep, verify
from cyclehub_pipeline.store.store import Store
from tests.oracle import enumerated_optimum
from tests.pipeline.harness import TOWN, costs, cyclehub, query, write_study
from tests.public_data import ROOT


def test_a_store_of_format_1_opens_whole_and_is_not_solved_again(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/format1", tmp_path / "old")
    store = Store(folder, pytest.fail)
    planned = store.require_plan().networks["square"]
    network = read_network(flows=folder / "flows.csv", distances=folder / "distances.csv")
    assert store.network(planned.input).fingerprint == network.fingerprint
    assert planned.today.ring == ("Ash", "Bay")
    done = cyclehub(folder, "run")
    assert "0 new solve(s)" in done.stdout
    assert "damaged" not in done.stderr
    assert query(folder, "select count(*), count_if(is_current) from solve_history") == [(6, 3)]
    scenarios = [Scenario(3, 1, 0.5, 0.75), Scenario(2, never_hub=["Çay"])]
    optima = sorted(enumerated_optimum(network, scenario) for scenario in scenarios)
    assert sorted(costs(folder).values()) == pytest.approx(optima)


def test_a_solve_damaged_in_the_middle_is_noticed_and_repeated(tmp_path):
    warnings = []
    store = Store(write_study(tmp_path), warnings.append)
    plan = ingest(load_study(tmp_path / "cyclehub.yaml"), store)
    keys = list(plan.scenarios)[:1]
    (first,) = Sweep(store, plan).run(keys)
    (file,) = store.solve_files()
    content = file.path.read_bytes()
    file.path.write_bytes(content[:500] + bytes(200) + content[700:])
    (second,) = Sweep(store, plan).run(keys)
    assert (second.new_solves, second.best.design) == (1, first.best.design)
    assert len(warnings) == 1


def test_the_design_check_catches_a_wrong_price_claim_or_shape():
    scenario = Scenario(3, 1)
    good = solve(TOWN, scenario)
    assert verify(TOWN, scenario, good) == []
    assert "stored at" in verify(TOWN, scenario, dataclasses.replace(good, cost=good.cost + 1))[0]
    assert "not prove" in verify(TOWN, scenario, dataclasses.replace(good, bound=0))[0]
    assert "not 2" in verify(TOWN, Scenario(2, 1), good)[0]


def test_solves_share_the_cores_and_wait_rather_than_exceed_them(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "usable_cores", lambda: [0, 1, 2, 3])
    store, impatient = Store(tmp_path), threading.Event()
    impatient.set()  # so that having to wait raises at once

    def fits(threads):
        try:
            with cores.reserved(store, threads, impatient):
                return True
        except StoppedError:
            return False

    with cores.reserved(store, 3, impatient):
        assert [fits(2), fits(1)] == [False, True]
    assert [fits(4), fits(99)] == [True, True]
