from functools import cache

import pytest

from cyclehub_pipeline.problem import (
    PROOF_GAP,
    SolverSettings,
    design_faults,
    impossibilities,
    price,
)
from cyclehub_pipeline.solvers.search import effort, run, tree
from tests.oracle import enumerated_optimum, random_case


def search(network, scenario, on_progress=lambda progress: None, **settings):
    """The outcome and its design's price. The time limit turns a runaway tree into a failure."""
    settings = SolverSettings(**{"threads": 1, "time_limit": 60} | settings)
    outcome = run(network, scenario, settings, on_progress)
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


def leave_it_to_the_tree(monkeypatch: pytest.MonkeyPatch):
    """No annealing, so that a bound which cuts off the optimum shows; and bound every family."""
    monkeypatch.setattr(effort, "first_steps", lambda x: 0)
    monkeypatch.setattr(effort, "opening", lambda x: [(False, 31)] * effort.relaxation_fits(x))
    monkeypatch.setattr(tree, "_FEW_SETS", 1)
