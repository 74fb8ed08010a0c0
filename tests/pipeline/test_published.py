"""The published experiment, from examples/, through Dagster."""

import csv
import shutil

import pytest

from tests.pipeline.harness import cyclehub, query
from tests.public_data import DATA, ROOT, needs_data


@pytest.mark.slow
@needs_data
def test_every_method_finds_the_reference_optima_on_ten_cities(tmp_path):
    study = (ROOT / "examples/turkey/cyclehub.yaml").read_text()
    study = study.replace("exclusive: true", "threads: 1")
    shutil.copy(DATA / "turkey/turkey.xlsx", tmp_path)
    (tmp_path / "cyclehub.yaml").write_text(study)
    cyclehub(tmp_path, "run", "--only", "turkey10_p*_q0_*")
    assert query(tmp_path, "select count(improvement_pct) from barrier_vs_simplex") == [(6,)]
    # Barrier on the rest would add minutes.
    (tmp_path / "cyclehub.yaml").write_text(study.replace("[simplex, barrier]", "simplex"))
    cyclehub(tmp_path, "run", "--only", "turkey10_*")
    with (DATA / "reference/turkey_optima.csv").open() as file:
        expected = {
            tuple(float(row[name]) for name in ("p", "q", "alpha_c", "alpha_h")): float(row["cost"])
            for row in csv.DictReader(file)
            if row["n"] == "10"
        }
    assert len(expected) == 27
    sources = ["solutions where"] + [
        f"solve_history where method = '{method}' and" for method in ("search", "flow", "path")
    ]
    for source in sources:
        sql = f"select p, q, alpha_c, alpha_h, cost from {source} status = 'optimal'"
        found = {row[:4]: row[4] for row in query(tmp_path, sql)}
        assert found == pytest.approx(expected, rel=1e-6), source
    assert query(tmp_path, "select count(*) from scenario_status") == [(81,)]
