"""What the pipeline adds to the solves: `python -m benchmarks.pipeline`."""

import argparse
import signal
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks import release
from tests.oracle import random_network
from tests.pipeline import harness
from tests.pipeline.harness import command, query, write_study

PARTITIONS = 200


def write_sweep(folder: Path, partitions: int) -> None:
    alpha = {"central": [round(0.4 + i / 500, 3) for i in range(partitions)], "secondary": 0.8}
    block = {"network": "town", "p": 3, "q": 1, "alpha": alpha}
    write_study(folder, {"town": random_network(0, 10)}, [block])


def overhead(folder: Path, partitions: int) -> float:
    """The seconds of a first `cyclehub run`, less those of its solves."""
    write_sweep(folder, partitions)
    seconds = timed_run(folder)
    ((count, solving),) = query(folder, "select count(*), sum(seconds) from solve_history")
    assert count == partitions
    return seconds - solving


def timed_run(folder: Path, programs: Path = harness.BIN) -> float:
    start = time.perf_counter()
    command(folder, programs / "cyclehub", "run")
    return time.perf_counter() - start


def unchanged(solved: Path, fresh: Path, released: Path) -> list[float]:
    """The median seconds of a refresh with nothing to do: ours, and the release's, in turns."""
    write_sweep(fresh, 1 + PARTITIONS)
    timed_run(fresh, released)
    sides = [(solved, harness.BIN), (fresh, released)]

    def state() -> list[object]:
        return [
            ((folder / "warehouse.duckdb").stat().st_mtime_ns, harness.stored_solves(folder))
            for folder, _ in sides
        ]

    before = state()
    turns = [[timed_run(*side) for side in sides] for _ in range(3)]
    assert state() == before
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help=release.HELP)
    released = release.release_bin(parser.parse_args().release)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        # The best of each: the first run may compile, and a start-up varies by seconds.
        fixed = min(overhead(root / f"one{i}", 1) for i in range(3))
        many = min(overhead(root / name, 1 + PARTITIONS) for name in ("again", "many"))
        ours, theirs = unchanged(root / "many", root / "released", released)
        stopping = interrupt(root / "slow")
    each = (many - fixed) / PARTITIONS
    print("| measure | seconds |\n|---|---|")
    print(f"| fixed cost of a run that solves and publishes | {fixed:.1f} |")
    print(f"| added for each of {PARTITIONS} partitions | {each:.3f} |")
    print(f"| refresh with nothing changed: no solve, no dbt | {ours:.1f} |")
    print(f"| the same in {release.COMMIT}, {theirs / ours:.1f} times as long | {theirs:.1f} |")
    print(f"| from Ctrl-C in a MILP to the command's end | {stopping:.1f} |")


if __name__ == "__main__":
    main()
