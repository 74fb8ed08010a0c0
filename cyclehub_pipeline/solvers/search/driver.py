"""One solve, from loading the kernels to the outcome."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import numba
import numpy as np

from cyclehub_pipeline.problem import Design, Network, Scenario, SolverSettings, Statistics
from cyclehub_pipeline.solvers.method import OnProgress, Outcome, Progress
from cyclehub_pipeline.solvers.search.anneal import anneal, load_annealing, nearest_nodes, step_work
from cyclehub_pipeline.solvers.search.ascent import ascend
from cyclehub_pipeline.solvers.search.branch import finish_ring
from cyclehub_pipeline.solvers.search.compiler import load
from cyclehub_pipeline.solvers.search.dual import empty_dual, empty_labels, empty_messages
from cyclehub_pipeline.solvers.search.instance import CENTRAL, prepare
from cyclehub_pipeline.solvers.search.lanes import padded
from cyclehub_pipeline.solvers.search.team import TOLERANCE, Attempt, Team
from cyclehub_pipeline.solvers.search.walk import NODES, next_ring, start_walk


def first_design(network: Network, scenario: Scenario, seed: int) -> Design:
    """A good design within moments, without a proof."""
    x, back = prepare(network, scenario)
    load_annealing(x)
    steps = int(min(5 * x.n * (x.p + x.q), 1e8 / step_work(x)))
    nearest, stop = nearest_nodes(x), np.zeros(1, bool)
    plans = [anneal(x, nearest, (seed, k), steps, stop) for k in range(4 if steps else 1)]
    return back.design(min(plans, key=lambda plan: plan.cost), x.p)


def _state(x):
    later, earlier = padded(np.triu(x.outflow)), padded(np.triu(x.inflow))
    return empty_dual(x), empty_messages(x, x.p, later, earlier), empty_labels(x)


def _load() -> None:
    x, _ = prepare(Network("a", [[0]], [[0]]), Scenario(1))
    load_annealing(x)
    stop = np.zeros(1, bool)
    load(ascend, x, *_state(x), 0.0, 0, 0.0, stop)
    load(next_ring, x, start_walk(x, 0, np.arange(1), np.zeros(1)), *_state(x), 0.0, 0.0, stop)


def _prove(x, fixed, sites, attempt: Attempt) -> None:
    walk, state = start_walk(x, fixed, sites, np.zeros(len(sites))), _state(x)
    while next_ring(x, walk, *state, math.inf, attempt.cutoff, attempt.stop):
        finish_ring(x, walk.order, *state, attempt)
    attempt.nodes += int(walk.state[NODES])


def run(
    network: Network, scenario: Scenario, settings: SolverSettings, on_progress: OnProgress
) -> Outcome:
    """Search until the best design is proved or a limit is reached."""
    began = time.perf_counter()
    _load()
    start, cpu = time.perf_counter(), time.process_time()
    x, back = prepare(network, scenario)
    team = Team(settings.threads or 1, max(settings.gap * (1 - 1e-9), TOLERANCE))

    def search() -> bool:
        nearest = nearest_nodes(x)
        steps = int(min(5 * x.n * (x.p + x.q), 1e8 / step_work(x)))
        for k in range(8):
            plan = anneal(x, nearest, (settings.seed, k), steps, team.stop)
            if plan.cost < team.cost:
                team.plan = plan
        forced = np.flatnonzero(x.must[CENTRAL])
        free = np.flatnonzero(x.may[CENTRAL] & ~x.must[CENTRAL])
        if team.cost > 0 and len(forced) == x.p:
            team.run([partial(_prove, x, x.p, forced)])
        elif team.cost > 0:
            team.run(
                partial(_prove, x, len(forced) + 1, np.concatenate([forced, free[k:]]))
                for k in range(len(free))
            )
        return not team.stop[0]

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(search)
        end = start + (settings.time_limit or math.inf)
        try:
            while not wait([future], max(0, min(1, end - time.perf_counter()))).done:
                if time.perf_counter() >= end:
                    break
                cost = team.cost * back.unit if team.plan else None
                on_progress(Progress(time.perf_counter() - start, cost, 0.0))
        finally:
            team.stop[0] = True
    stats = Statistics(
        seconds=time.perf_counter() - start,
        build_seconds=start - began,
        cpu_seconds=time.process_time() - cpu,
        threads=team.threads,
        bb_nodes=team.nodes,
        versions={"numba": numba.__version__},
    )
    bound = team.cutoff * back.unit if future.result() else 0.0
    return Outcome(back.design(team.plan, x.p), bound, stats)
