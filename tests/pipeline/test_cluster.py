import pytest

from tests.oracle import random_network
from tests.pipeline.cluster import SERVER_PATH, cluster
from tests.pipeline.harness import (
    ALPHA,
    busy_solvers,
    costs,
    cyclehub,
    kill_tree,
    needs,
    query,
    stored_solves,
    wait_for,
    write_study,
)

pytestmark = pytest.mark.slow
NETWORKS = {"region": random_network(5, 9)}
SWEEP = [{"network": "region", "p": [3, 4], "q": [1, 2, 3], "alpha": ALPHA}]


@needs("initdb", "redis-server", path=SERVER_PATH)
def test_a_backfill_over_two_workers_survives_the_loss_of_one(tmp_path):
    local = write_study(tmp_path / "local", NETWORKS, SWEEP)
    cyclehub(local, "run")
    solver = {"methods": ["flow"], "threads": 1}
    folder = write_study(tmp_path / "shared", NETWORKS, SWEEP, solver=solver, partitions_per_run=2)
    with cluster(folder) as machines:
        ui, workers = machines.ui, machines.add_workers("one", "two")
        backfill = ui.backfill(ui.partitions()[0])
        wait_for(lambda: all("execute_job[" in worker.log.read_text() for worker in workers))
        victim = wait_for(lambda: next((w for w in workers if busy_solvers(w, 1)), None))
        kill_tree(victim)
        assert ui.backfill_outcome(backfill) == "COMPLETED_SUCCESS"
        runs = ui.runs(backfill=backfill)
        wait_for(lambda: len(costs(folder)) == 6, every=1)
    (lost,) = [run for run in runs if run["status"] == "FAILURE"]
    assert lost["id"] in [run["tags"].get("dagster/parent_run_id") for run in runs]
    assert costs(folder, "status = 'optimal'") == pytest.approx(costs(local))
    assert len(stored_solves(folder)) == 6
    assert query(folder, "select count(*) from solve_history") == [(6,)]
