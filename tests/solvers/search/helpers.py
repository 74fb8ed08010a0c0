from functools import cache

import numpy as np
import pytest

from cyclehub_pipeline.problem import (
    PROOF_GAP,
    Network,
    SolverSettings,
    design_faults,
    impossibilities,
    price,
)
from cyclehub_pipeline.solvers.judge import judge
from cyclehub_pipeline.solvers.search import effort, run
from cyclehub_pipeline.solvers.search.heuristic.anneal import Annealer
from cyclehub_pipeline.solvers.search.rings import dual
from tests.oracle import enumerated_optimum, random_case, random_terms_case


def outcome_of(network, scenario, on_progress=lambda progress: None, **settings):
    """The time limit turns a runaway tree into a failure."""
    settings = SolverSettings(**{"threads": 1, "time_limit": 120} | settings)
    return run(network, scenario, settings, on_progress)


def judged(network, scenario, **settings):
    """A `Solution`, without the checks that spare the method a plainly infeasible scenario."""
    outcome = outcome_of(network, scenario, **settings)
    return judge(network, scenario, outcome, settings.get("alternatives", 1))


def search(network, scenario, on_progress=lambda progress: None, **settings):
    """The outcome and its design's price."""
    outcome = outcome_of(network, scenario, on_progress, **settings)
    assert design_faults(network, outcome.design, scenario) == []
    return outcome, price(network, scenario, outcome.design)


def proved(network, scenario, **settings):
    outcome, cost = search(network, scenario, **settings)
    assert cost * (1 - PROOF_GAP) <= outcome.bound <= cost * (1 + 1e-12)
    return outcome, cost


@cache
def solved_case(seed):
    """An awkward network, a possible scenario (odd seeds have site rules) and its optimum."""
    while impossibilities(*(case := random_case(seed, sites=seed % 2))):
        seed += 10_000
    return *case, enumerated_optimum(*case)


@cache
def terms_case(seed, **options):
    """An awkward network, and a scenario with a planner's terms that has enough sites."""
    while impossibilities(*(case := random_terms_case(seed, **options))):
        seed += 100_000
    return case


def grid(side, flow=1.0):
    """City blocks with equal flows, where very many designs tie."""
    points = np.indices((side, side)).reshape(2, -1).T
    return Network(range(side**2), flow, np.abs(points[:, None] - points).sum(axis=2))


def leave_it_to_the_tree(monkeypatch: pytest.MonkeyPatch):
    """No annealing, so that a bound which cuts off the optimum shows; and bound every region."""
    monkeypatch.setattr(Annealer, "run", lambda *_, **__: iter([10.0]))
    monkeypatch.setattr(Annealer, "run_near", lambda *_: iter([]))
    monkeypatch.setattr(effort, "has_few_rings", lambda x, region: effort.log_rings(x, region) <= 0)


ROUTES = ["as shipped", "tree alone", "shared rows", "no tables"]


def take_route(route, monkeypatch: pytest.MonkeyPatch):
    """The last two are those of networks of several hundred nodes."""
    if route != "as shipped":
        leave_it_to_the_tree(monkeypatch)
    if route in ("shared rows", "no tables"):
        monkeypatch.setattr(dual, "_PROBED_NODES", 0)
        monkeypatch.setattr(effort, "can_copy_rows", lambda x: False)
        monkeypatch.setattr(effort, "stack_bytes", lambda explorers: 0)
        monkeypatch.setattr(effort, "relaxation_fits", lambda x: route == "shared rows")
        monkeypatch.setattr(effort, "needs_flat_bound", lambda x: True)
