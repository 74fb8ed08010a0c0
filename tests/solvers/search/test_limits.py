"""Early stops, progress, threads and size."""

import itertools
import time

import numpy as np
import pytest

from cyclehub_pipeline.problem import Network, Scenario
from cyclehub_pipeline.solvers.search import driver, effort, stages, tree
from cyclehub_pipeline.solvers.search.core.instance import IndexedDesign, prepare
from cyclehub_pipeline.solvers.search.core.team import TOLERANCE, OrderedResults, share_out
from tests.oracle import random_network
from tests.solvers.search.helpers import leave_it_to_the_tree, proved, search, solved_case
from tests.solvers.search.test_exact import grid


@pytest.mark.parametrize("gap", [0.01, 0.1, 0.5])
def test_gap_is_kept_with_a_valid_bound(gap, monkeypatch):
    leave_it_to_the_tree(monkeypatch)
    short_of_optimal = 0
    for seed in range(150):
        network, scenario, optimum = solved_case(seed)
        outcome, cost = search(network, scenario, gap=gap)
        assert cost * (1 - gap) <= outcome.bound <= optimum * (1 + 1e-12), seed
        short_of_optimal += outcome.bound < cost * (1 - 1e-6)
    assert short_of_optimal


def test_gap_ends_a_hopeless_solve():
    outcome, cost = search(
        random_network(0, 90), Scenario(14, 5, 0.2, 0.2), gap=0.3, time_limit=None
    )
    assert 0.7 * cost <= outcome.bound < cost


def test_bound_is_valid_at_any_time_limit(monkeypatch):
    network, scenario = random_network(3, 24, ["asymmetric"]), Scenario(5, 3, 0.6, 0.8)
    whole, optimum = proved(network, scenario)
    leave_it_to_the_tree(monkeypatch)
    unproved = 0
    for limit in np.geomspace(1e-5, whole.stats.seconds, 25):
        outcome, cost = search(network, scenario, time_limit=limit, threads=2)
        assert outcome.bound <= optimum <= cost * (1 + 2 * TOLERANCE)
        unproved += outcome.bound < cost * (1 - 1e-6)
    assert unproved


@pytest.mark.parametrize("stage", ["relax", "next_ring", "finish_ring"])
def test_a_stop_inside_the_tree_proves_nothing(stage, monkeypatch):
    driver.load_kernels()
    leave_it_to_the_tree(monkeypatch)
    real, stopped = getattr(tree, stage), 0
    for seed in range(60):
        network, scenario, optimum = solved_case(seed)
        x, back = prepare(network, scenario)
        solve = stages.Search(x, 0, 1, 0.0)

        def interrupted(*arguments, solve=solve):
            solve.stop[0] = True
            return real(*arguments)

        monkeypatch.setattr(tree, stage, interrupted)
        solve.run()
        assert solve.bound * back.unit <= optimum * (1 + 1e-12), seed
        stopped += solve.stop[0] and solve.design.cost * back.unit > optimum * 1.001
    assert stopped


@pytest.mark.parametrize("p, q", [(1, 3), (8, 20), (700, 700)])
def test_a_limit_ends_a_solve_of_any_size(p, q):
    """The allowance is for a busy machine; the benchmark measures how well the limit is kept."""
    outcome, cost = search(random_network(0, 1500), Scenario(p, q, 0.7, 0.8), time_limit=0.5)
    assert outcome.stats.seconds < 20
    assert 0 <= outcome.bound < cost


def test_says_so_when_a_proof_would_not_fit(monkeypatch):
    monkeypatch.setattr(effort, "tree_threads", lambda x: 0)
    outcome, cost = search(random_network(0, 20), Scenario(6, 2, 0.8, 0.9))
    assert 0 < outcome.bound < cost * 0.999
    assert "memory" in outcome.message


def test_progress_only_improves(monkeypatch):
    monkeypatch.setattr(driver, "_PROGRESS_SECONDS", 0.01)
    seen = []
    outcome, cost = proved(random_network(0, 26), Scenario(5, 2, 0.7, 0.8), on_progress=seen.append)
    seen = [progress for progress in seen if progress.done is not None]
    assert len(seen) > 1
    for before, after in itertools.pairwise(seen):
        assert before.bound <= after.bound <= cost <= after.cost * (1 + 1e-6)
        assert after.cost <= before.cost * (1 + 1e-6)
        assert 0 <= before.done <= after.done <= 1
    assert "bound" in outcome.stats.log


def test_an_error_in_the_caller_ends_the_threads(monkeypatch):
    monkeypatch.setattr(driver, "_PROGRESS_SECONDS", 0.01)

    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(random_network(0, 90), Scenario(14, 5), interrupt, time_limit=None, threads=2)


@pytest.mark.parametrize("annealing", [True, False])
@pytest.mark.parametrize(
    "network", [grid(4), Network(range(10), 1.0, 1 - np.eye(10))], ids=["grid", "equidistant"]
)
def test_threads_do_not_change_which_tie_wins(network, annealing, monkeypatch):
    monkeypatch.setattr(effort, "is_tiny", lambda x: False)
    if not annealing:
        leave_it_to_the_tree(monkeypatch)
    for seed in range(3):
        one, *others = (
            proved(network, Scenario(3, 1, 0.5, 0.5), seed=seed, threads=threads)[0].design
            for threads in (1, 2, 5)
        )
        assert others == [one, one]


def test_a_task_that_overtakes_an_earlier_one_is_run_again():
    def design(cost, name):
        return IndexedDesign(cost, name, None, None)

    overtaken = []

    def slow(attempt):
        while not overtaken:
            time.sleep(0.001)
        attempt.offer(design(5.0, "slow"))

    def quick(attempt):
        overtaken.append(attempt.cost)
        attempt.offer(design(5.0, "quick"))

    stop = np.zeros(1, bool)
    results = OrderedResults(design(9.0, "start"), TOLERANCE, stop, lambda design: None)
    share_out(results.jobs([slow, quick]), 2, stop)
    assert (results.design.hubs, overtaken) == ("slow", [9.0, 5.0])


def test_a_failure_in_a_thread_is_raised():
    with pytest.raises(ZeroDivisionError):
        share_out([lambda: time.sleep(0.05), lambda: 1 / 0], 2, np.zeros(1, bool))
