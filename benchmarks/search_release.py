"""`search` beside the first release, as Markdown tables.

Name the parts to run; without names, all of them run, which takes about half an hour. Seconds are
those of the solve alone. Neither side's bound may exceed the other's cost.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from benchmarks.parts import parse_parts
from benchmarks.release import COMMIT, HELP, release_bin
from benchmarks.search import ALPHA, row, table
from cyclehub_pipeline import read_network

FILES = {
    "Turkey": "turkey/turkey.xlsx",
    "CAB": "cab/CAB25.txt",
    "USA": "usa/USA423.txt",
    **{f"AP {n}": f"ap/{n}.3" for n in (50, 100, 200)},
}
ALPHAS = ((1.0, 1.0), (0.8, 0.9), (0.9, 0.8))


class Case(NamedTuple):
    """`limits` are the release's seconds and today's. Its gap stays put, so it may get fewer."""

    network: str
    p: int
    q: int
    alpha: tuple[float, float] = ALPHA
    limits: tuple[float, float] = (600, 600)
    nodes: tuple[int, int] | None = None  # the first and the last, counted from 1


PROOFS = [
    *(Case("Turkey", 4, q) for q in range(5)),
    *(Case("Turkey", 5, q) for q in (0, 2)),
    Case("Turkey", 6, 2, nodes=(1, 50)),
    Case("Turkey", 6, 1, (0.6, 0.8), (60, 60), (31, 65)),
    Case("Turkey", 3, 20, limits=(60, 60)),
    Case("AP 200", 4, 0, limits=(10, 10)),
]
LONG = [Case("Turkey", 6, 0, limits=(60, 600)), Case("Turkey", 6, 2, limits=(60, 600))]
GAPS = [
    Case(name, p, q, limits=(60, 60))
    for name, p, q in (("Turkey", 6, 10), ("Turkey", 8, 0), ("USA", 8, 20))
]
OTHERS = [
    Case(name, p, q, alpha, (10, 10), nodes)
    for name, p, q, alpha, nodes in (
        ("Turkey", 6, 0, (0.2, 0.2), (21, 60)),
        ("Turkey", 4, 4, (0.3, 0.3), (1, 50)),
        ("Turkey", 4, 3, (0.8, 0.4), (21, 70)),
        ("Turkey", 5, 0, (1.0, 1.0), (41, 81)),
        ("CAB", 5, 3, (0.2, 0.2), None),
        ("CAB", 7, 1, (0.4, 0.6), None),
        ("CAB", 5, 2, (1.0, 1.0), None),
        ("AP 50", 5, 3, (0.5, 0.7), None),
        ("AP 100", 5, 0, (0.75, 1.0), None),
    )
]


class Side:
    """One release, in a process that stays up."""

    def __init__(self, programs: Path) -> None:
        self.programs = programs
        command = [programs / "python", "-P", Path(__file__).with_name("search_worker.py")]
        self._worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def solve(self, tables: dict, case: Case, **settings: float) -> dict:
        pickle.dump((tables, (case.p, case.q, *case.alpha), settings), self._worker.stdin)
        self._worker.stdin.flush()
        answer = pickle.load(self._worker.stdout)
        if answer["cost"] is None:
            sys.exit(f"{case}: {answer['message']}")
        return answer


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.data, self.threads = options.data.resolve(), options.threads
        self.sides = Side(release_bin(options.release)), Side(Path(sys.executable).parent)
        self._read = cache(lambda name: read_network(self.data / FILES[name]))

    def solve(self, case: Case) -> list[dict]:
        network = self._read(case.network)
        kept = slice(case.nodes[0] - 1, case.nodes[1]) if case.nodes else slice(None)
        flow, distance = network.flow[kept, kept], network.distance[kept, kept]
        if case.network == "USA":
            distance = shortest_path(csgraph_from_dense(distance, null_value=np.inf))
        factors = {"collection": network.collection, "distribution": network.distribution}
        tables = {"flow": flow, "distance": distance, **factors}
        answers = [
            side.solve(tables, case, threads=self.threads, time_limit=limit)
            for side, limit in zip(self.sides, case.limits, strict=True)
        ]
        if max(a["bound"] for a in answers) > min(a["cost"] for a in answers) * (1 + 1e-9):
            sys.exit(f"{case}: a bound is above a cost in {answers}")
        return answers


def ending(answer: dict) -> str:
    if answer["status"] == "optimal":
        return f"{answer['seconds']:.2f} s"
    return f"gap {1 - answer['bound'] / answer['cost']:.2%} at {answer['seconds']:.0f} s"


def compare(bench: Bench, title: str, cases: list[Case]) -> None:
    table(title, "network", "p", "q", "α", COMMIT, "now", "times as fast", "cost", "peak MB")
    for case in cases:
        old, new = bench.solve(case)
        name = case.network + (" {} to {}".format(*case.nodes) if case.nodes else "")
        ratio = f"{old['seconds'] / new['seconds']:.1f}" if old["status"] == "optimal" else ""
        cost, peak = f"{new['cost'] / old['cost'] - 1:+.3%}", f"{new['peak'] / 1e6:,.0f}"
        alpha = "{:g}, {:g}".format(*case.alpha)
        row(name, case.p, case.q, alpha, ending(old), ending(new), ratio, cost, peak)


def published(bench: Bench) -> None:
    table("The 27 published scenarios; the median of five runs", "cities", COMMIT, "now", "ratio")
    for n in (10, 15, 25):
        cases = [
            Case("Turkey", p, q, alpha, nodes=(1, n))
            for alpha in ALPHAS
            for p in (3, 4)
            for q in range(p + 1)
        ]
        seconds = [[[a["seconds"] for a in bench.solve(case)] for case in cases] for _ in range(5)]
        old, new = np.median(np.sum(seconds, axis=1), axis=0)
        row(n, f"{old:.3f} s", f"{new:.3f} s", f"{new / old:.2f}")


def start_up(bench: Bench) -> None:
    table("`cyclehub solve` on 10 cities", "kernels", COMMIT, "now", "ratio")
    words = ["solve", "-p3", "-q1", "--first=10", f"--network={bench.data / FILES['Turkey']}"]
    with tempfile.TemporaryDirectory() as folder:

        def timed(side: Side) -> float:
            began, env = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
            command = [side.programs / "cyclehub", *words]
            subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
            return time.perf_counter() - began

        for state, runs in (("to be compiled", 1), ("compiled; the median of five", 5)):
            seconds = [[timed(side) for side in bench.sides] for _ in range(runs)]
            old, new = map(median, zip(*seconds, strict=True))
            row(state, f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}")


PARTS: dict[str, Callable[[Bench], None]] = {
    "published": published,
    "start": start_up,
    "proofs": lambda bench: compare(bench, "Proofs", PROOFS),
    "others": lambda bench: compare(bench, "Other networks and factors", OTHERS),
    "gaps": lambda bench: compare(bench, "Gaps after a minute", GAPS),
    "long": lambda bench: compare(bench, "Long proofs", LONG),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help=HELP)
    options = parse_parts(parser, PARTS)
    bench = Bench(options)
    for part in options.parts:
        PARTS[part](bench)


if __name__ == "__main__":
    main()
