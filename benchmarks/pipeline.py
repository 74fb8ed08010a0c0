"""What the pipeline adds to the solves: `python -m benchmarks.pipeline`."""

import signal
import tempfile
import time
from pathlib import Path

from tests.oracle import random_network
from tests.pipeline import harness
from tests.pipeline.harness import cyclehub, query, write_study

PARTITIONS = 200


def overhead(folder: Path, partitions: int) -> float:
    """The seconds of a first `cyclehub run`, less those of its solves."""
    alpha = {"central": [round(0.4 + i / 500, 3) for i in range(partitions)], "secondary": 0.8}
    block = {"network": "town", "p": 3, "q": 1, "alpha": alpha}
    write_study(folder, {"town": random_network(0, 10)}, [block])
    seconds = timed_run(folder)
    ((count, solving),) = query(folder, "select count(*), sum(seconds) from solve_history")
    assert count == partitions
    return seconds - solving


def timed_run(folder: Path) -> float:
    start = time.perf_counter()
    cyclehub(folder, "run")
    return time.perf_counter() - start


def interrupt(folder: Path) -> float:
    """The seconds from Ctrl-C, in the middle of a MILP, to the end of the command."""
    write_study(folder, {"slow": harness.SLOW}, [harness.SLOW_BLOCK])
    with harness.started(folder, *harness.CYCLEHUB, "run") as run:
        harness.wait_for(lambda: harness.busy_solvers(run, cpu_seconds=10))
        start = time.perf_counter()
        run.send_signal(signal.SIGINT)
        run.wait()
        return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        # The best of each: the first run may compile, and a start-up varies by seconds.
        fixed = min(overhead(root / f"one{i}", 1) for i in range(3))
        many = min(overhead(root / name, 1 + PARTITIONS) for name in ("again", "many"))
        warehouse = (root / "many/warehouse.duckdb").stat()
        unchanged = timed_run(root / "many")
        assert warehouse.st_mtime_ns == (root / "many/warehouse.duckdb").stat().st_mtime_ns
        assert len(harness.stored_solves(root / "many")) == 1 + PARTITIONS
        stopping = interrupt(root / "slow")
    each = (many - fixed) / PARTITIONS
    print("| measure | seconds |\n|---|---|")
    print(f"| fixed cost of a run that solves and publishes | {fixed:.1f} |")
    print(f"| added for each of {PARTITIONS} partitions | {each:.3f} |")
    print(f"| refresh with nothing changed: no solve, no dbt | {unchanged:.1f} |")
    print(f"| from Ctrl-C in a MILP to the command's end | {stopping:.1f} |")


if __name__ == "__main__":
    main()
