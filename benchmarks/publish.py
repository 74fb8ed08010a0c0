"""How publishing grows with the store: `python -m benchmarks.publish`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cyclehub_pipeline.inputs.study import load_study
from cyclehub_pipeline.steps.ingest import ingest
from cyclehub_pipeline.steps.solve import Sweep
from cyclehub_pipeline.store.store import Store
from tests.oracle import random_network
from tests.pipeline.harness import query, write_study

PUBLISH = """
import pathlib
from cyclehub_pipeline.store.publish import publish
from cyclehub_pipeline.store.store import Store
publish(Store(pathlib.Path.cwd()))"""


def fill(folder: Path, solves: int) -> None:
    """A store of real solves, each the current one of its scenario, on 25 nodes."""
    central = [round(0.4 + i / 1000, 3) for i in range(solves // 10)]
    alpha = {"central": central, "secondary": [0.5, 0.6, 0.7, 0.8, 0.9]}
    block = {"network": "region", "p": [2, 3], "q": 1, "alpha": alpha}
    write_study(folder, {"region": random_network(0, 25)}, [block])
    store = Store(folder)
    plan = ingest(load_study(folder / "cyclehub.yaml"), store)
    sweep = Sweep(store, plan, parallel_solves=lambda: 2)
    assert not any(result.failures for result in sweep.run(list(plan.scenarios), jobs=2))


def measure(solves: int) -> tuple[float, float]:
    """The seconds of a publish, and the peak megabytes of its largest process."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fill(folder, solves)
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-c", PUBLISH], cwd=folder)
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        assert query(folder, "select count(*) from solutions") == [(solves,)]
    return seconds, usage.ru_maxrss / 1024


def main() -> None:
    print("| stored solves | seconds | peak MB | times the first |\n|---|---|---|---|")
    first = None
    for solves in (500, 5000):
        seconds, megabytes = measure(solves)
        first = first or seconds
        print(f"| {solves:,} | {seconds:.1f} | {megabytes:.0f} | {seconds / first:.1f} |")


if __name__ == "__main__":
    main()
