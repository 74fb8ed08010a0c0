"""One solve, from loading the kernels to the outcome."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

import numba
import numpy as np

from cyclehub_pipeline.problem import Design, Network, Scenario, SolverSettings, Statistics
from cyclehub_pipeline.solvers.method import OnProgress, Outcome, Progress
from cyclehub_pipeline.solvers.search.core.compiler import load
from cyclehub_pipeline.solvers.search.core.instance import prepare
from cyclehub_pipeline.solvers.search.effort import RUNS, first_steps
from cyclehub_pipeline.solvers.search.families.relaxation import empty_relaxation, fill_rows
from cyclehub_pipeline.solvers.search.families.slopes import lay_slopes
from cyclehub_pipeline.solvers.search.families.territories import relax
from cyclehub_pipeline.solvers.search.heuristic.anneal import anneal, load_annealing, nearest_nodes
from cyclehub_pipeline.solvers.search.rings.ascent import ascend
from cyclehub_pipeline.solvers.search.rings.dual import empty_dual, empty_labels, empty_messages
from cyclehub_pipeline.solvers.search.rings.walk import next_ring, start_walk
from cyclehub_pipeline.solvers.search.stages import Search

_PROGRESS_SECONDS = 1.0


def first_design(network: Network, scenario: Scenario, seed: int) -> Design:
    """A good design within moments, without a proof."""
    x, back = prepare(network, scenario)
    load_annealing(x)
    steps, nearest, stop = first_steps(x), nearest_nodes(x), np.zeros(1, bool)
    designs = (anneal(x, nearest, (seed, k), steps, stop) for k in range(RUNS if steps else 1))
    return back.design(min(designs, key=lambda design: design.cost), x.p)


def run(
    network: Network, scenario: Scenario, settings: SolverSettings, on_progress: OnProgress
) -> Outcome:
    """Search until the best design is proved or a limit is reached."""
    called = time.perf_counter()
    load_kernels()
    start, cpu_start = time.perf_counter(), time.process_time()
    deadline = start + (settings.time_limit or math.inf)
    x, back = prepare(network, scenario)
    search = Search(x, settings.seed, settings.threads or 1, settings.gap)

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(search.run)
        try:
            while (left := deadline - time.perf_counter()) > 0:
                if wait([work], min(left, _PROGRESS_SECONDS)).done:
                    break
                cost = search.design.cost * back.unit if search.design else None
                seconds = time.perf_counter() - start
                on_progress(Progress(seconds, cost, search.bound * back.unit, search.done))
        finally:
            search.stop[0] = True
    work.result()

    assert search.design
    design = back.design(search.design, x.p)
    stats = Statistics(
        seconds=time.perf_counter() - start,
        build_seconds=start - called,
        cpu_seconds=time.process_time() - cpu_start,
        threads=search.threads,
        bb_nodes=1 + search.nodes,
        versions={"numba": numba.__version__},
        log="".join(
            f"{moment - start:9.3f} s  {what:<6}  {value * back.unit:.10g}\n"
            for moment, what, value in search.events
        ),
    )
    return Outcome(design, min(search.bound, search.design.cost) * back.unit, stats, search.message)


@cache
def load_kernels() -> None:
    """Compile every kernel, or read it from the disk cache."""
    x, _ = prepare(Network(["a"], [[0]], [[0]]), Scenario(1))
    stop, sites, numbers = np.zeros(1, bool), np.zeros(1, np.int64), np.zeros(1)
    state = empty_relaxation(x, with_slopes=True)
    bound = empty_dual(x), empty_messages(x, x.p), empty_labels(x, None)
    load_annealing(x)
    load(lay_slopes, x, state.paths, state.slopes, state.toll, stop)
    load(fill_rows, x, state.cost, state.scratch, stop)
    load(relax, x, state, sites, 0, numbers, 0.0, stop)
    load(ascend, x, *bound, 0.0, 0, 0, stop)
    load(next_ring, x, start_walk(x, 0, sites, numbers), *bound, 0.0, 0.0, stop)
