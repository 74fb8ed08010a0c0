"""Each bound against the quantity that it bounds, worked out by enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from cyclehub_pipeline.problem import Scenario, impossibilities
from cyclehub_pipeline.solvers.search.core.instance import NEVER, prepare
from cyclehub_pipeline.solvers.search.core.team import TOLERANCE, Attempt
from cyclehub_pipeline.solvers.search.driver import load_kernels
from cyclehub_pipeline.solvers.search.families.relaxation import flatten, start_relaxation
from cyclehub_pipeline.solvers.search.heuristic.anneal import anneal, nearest_nodes
from cyclehub_pipeline.solvers.search.tree import Tree, all_sets, bound_family
from tests.oracle import KINDS, enumerated_optimum, random_network
from tests.solvers.search.helpers import proved, solved_case

GO_ON = np.zeros(1, bool)
STEPS = np.geomspace(0.2, 0.002, 200)


def relaxed(network, scenario, flat=False):
    load_kernels()
    x, back = prepare(network, scenario)
    design = anneal(x, nearest_nodes(x), (0, 0), 0, GO_ON)
    if flat:
        x, design = flatten(x, design)
    state = start_relaxation(x, design, not flat, GO_ON)
    return x, back, state, *bound_family(x, state, all_sets(x), STEPS, 1.5 * design.cost, GO_ON)


@pytest.mark.parametrize("flat, typical", [(False, 0.9), (True, 0.6)])
def test_bound_on_all_sets_is_valid_and_useful(flat, typical):
    shares = []
    for seed in range(150):
        network, scenario, optimum = solved_case(seed)
        _, back, _, bound, _ = relaxed(network, scenario, flat)
        assert bound * back.unit <= optimum + 1e-9, seed
        shares += [bound * back.unit / optimum] if optimum else []
    assert np.median(shares) > typical


@pytest.mark.parametrize("seed", range(8))
def test_scores_bound_every_set(seed):
    network = random_network(seed, 7, KINDS[seed % 4 :: 3])
    scenario = Scenario(2 + seed % 3, 1 + seed % 2, 0.5, 0.7)
    _, back, _, _, family = relaxed(network, scenario)
    for hubs in itertools.combinations(family.free, scenario.p):
        forced = replace(scenario, must_be_central=[network.nodes[back.nodes[l]] for l in hubs])
        if not impossibilities(network, forced):
            bound = (family.base + family.score[list(hubs)].sum()) * back.unit
            assert bound <= enumerated_optimum(network, forced)


@pytest.mark.parametrize("seed", range(4))
def test_rows_never_overprice_a_cluster_and_keep_the_best_one(seed):
    n = 8
    x, _, state, _, _ = relaxed(
        random_network(seed, n, ["asymmetric", "self_flows"]), Scenario(2, 3, 0.5, 0.3 * seed)
    )
    inside = np.array(list(itertools.product([0.0, 1.0], repeat=n)))
    leaving = ((inside @ x.outflow[:, :n]) * (1 - inside)).sum(axis=1)
    entering = ((inside @ x.inflow[:, :n]) * (1 - inside)).sum(axis=1)
    for j, l in itertools.permutations(range(n), 2):
        link = x.alpha_h * (x.distance[j, l] * leaving + x.distance[l, j] * entering)
        true, claimed = inside @ x.access[j, :n] + link, inside @ state.cost[l, j, :n]
        possible = (inside[:, j] == 1) & (inside[:, l] == 0)
        kept = possible & (claimed < NEVER)
        assert (claimed[kept] <= true[kept] + 1e-12).all()
        extra = true - inside @ x.access[l, :n]
        assert extra[kept].min() == pytest.approx(extra[possible].min(), abs=1e-12)


@pytest.mark.parametrize("seed", range(24))
def test_tree_finds_an_optimum_just_below_its_cutoff(seed):
    """The sharpest test of pruning, on networks too large to enumerate."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, 17, [kind for kind in KINDS if rng.random() < 0.4])
    scenario = Scenario(1 + seed % 6, int(rng.integers(5)), *rng.choice([0.2, 0.6, 0.9, 1.0], 2))
    _, best = proved(network, scenario)
    x, back, state, _, root = relaxed(network, scenario)
    attempt = Attempt(best / back.unit * (1 + 1e-6), TOLERANCE, GO_ON, lambda design: None)
    tree = Tree(x, root)
    for task in tree.tasks(state, attempt):
        task(attempt)
    assert attempt.found and attempt.cost * back.unit == pytest.approx(best, rel=2e-7)
    assert tree.done == 1
