"""Each bound against the quantity that it bounds, worked out by enumeration."""

import itertools
import math

import numpy as np
import pytest

from cyclehub_pipeline.problem import Scenario
from cyclehub_pipeline.solvers.search import compile_kernels, effort
from cyclehub_pipeline.solvers.search.core.instance import prepare
from cyclehub_pipeline.solvers.search.core.ranking import TOLERANCE, Attempt, Ranking
from cyclehub_pipeline.solvers.search.families.region import (
    GROUP,
    POSITION,
    SITE,
    place,
    place_three,
    split_group,
    whole_region,
)
from cyclehub_pipeline.solvers.search.families.relaxation import (
    BASE,
    BEST_SCORE,
    FIXED,
    first_multipliers,
)
from cyclehub_pipeline.solvers.search.families.relaxer import Relaxer
from cyclehub_pipeline.solvers.search.heuristic.anneal import Annealer
from cyclehub_pipeline.solvers.search.root import Root
from cyclehub_pipeline.solvers.search.tree import Explorer
from tests.oracle import KINDS, enumerated_ranking, random_network, ring_distance
from tests.solvers.search.helpers import proved, solved_case, terms_case

GO_ON = np.zeros(1, bool)


def bounded(network, scenario, cutoff=math.inf):
    """The root after its first steps, with an attempt that knows no design."""
    compile_kernels()
    x, back = prepare(network, scenario)
    attempt = Attempt(Ranking(1, TOLERANCE, x.dearest), GO_ON, cutoff / back.unit)
    root = Root(x, whole_region(x), Annealer(x).sketch(0, GO_ON))
    list(root.start(attempt))
    return root, back, attempt


@pytest.mark.parametrize("flat, typical", [(False, 0.9), (True, 0.6)])
def test_bound_on_all_rings_is_valid_and_useful(flat, typical, monkeypatch):
    monkeypatch.setattr(effort, "needs_flat_bound", lambda x: flat)
    monkeypatch.setattr(effort, "relaxation_fits", lambda x: not flat)
    shares = []
    for seed in range(60):
        network, scenario, optimum = solved_case(seed)
        root, back, _ = bounded(network, scenario)
        assert root.bound * back.unit <= optimum + 1e-9, seed
        shares += [root.bound * back.unit / optimum] if optimum else []
    assert np.median(shares) > typical


def test_scores_bound_every_set_under_any_terms():
    sets = 0
    for seed in range(30):
        network, scenario = terms_case(seed, most_nodes=6)
        if ranking := enumerated_ranking(network, scenario):
            root, back, _ = bounded(network, scenario)
            sites = (network.nodes[i] for i in back.nodes[root.whole.labels[:, SITE]])
            score = dict(zip(sites, root._relaxation.marks[BEST_SCORE], strict=True))
            for cost, design in ranking:
                bound = root._relaxation.sums[BASE] + sum(score[hub] for hub in design.ring)
                assert bound * back.unit <= cost * (1 + 1e-9) + 1e-12, seed
            sets += len(ranking)
    assert sets > 50


def rings_of(region):
    """Each ring of a region with placed groups, as labels in the order of their positions."""
    labels = region.labels.tolist()
    groups = [np.flatnonzero(region.labels[:, GROUP] == g) for g in range(len(region.hubs))]
    for parts in itertools.product(*map(itertools.combinations, groups, region.hubs)):
        chosen = sum(parts, ())
        if len({labels[a][SITE] for a in chosen}) == len(chosen):
            orders = (chosen, chosen[::-1])  # only one group has two hubs to share a gap
            yield from {tuple(sorted(order, key=lambda a: labels[a][POSITION])) for order in orders}


@pytest.mark.parametrize("kinds", [[], ["asymmetric"], ["non_metric"]], ids=str)
def test_parts_share_out_the_rings_and_no_ring_beats_its_necklace(kinds):
    compile_kernels()
    x, _ = prepare(random_network(1, 8, kinds), Scenario(6, ring_link_cost=1))
    region = whole = whole_region(x)
    for sites in ([0, 1], [2], [3], [4]):
        region = list(split_group(region, 0, np.isin(region.labels[:, SITE], sites)))[2]
    relaxer, seen = Relaxer(x, True, GO_ON), []
    for part in place(place_three(region, [1, 2, 3]), 4):
        r = relaxer.start(part, first_multipliers(x, whole))
        list(relaxer.raise_bound(part, r, np.full(20, 0.1), 1.0, math.inf, False, None))
        paths = r.paths[0, :, : len(part.labels)]
        rises = r.slopes[:, None, : len(paths)] - r.slopes[:, : len(paths), None]
        assert (rises <= paths).all()
        for ring in rings_of(part):
            sites = part.labels[list(ring), SITE].tolist()
            links = list(zip(sites, np.roll(sites, 1).tolist(), strict=True))
            seen.append(frozenset(map(frozenset, links)))
            assert r.marks[FIXED, list(ring)].sum() <= sum(x.ring_link[k] for k in links) + 1e-12
            a, b = len(seen) % 6, len(seen) // 6 % 6
            length = ring_distance(x.distance, sites, sites[a], sites[b])
            assert paths[ring[a], ring[b]] * relaxer.pairs.grain <= length
    assert len(seen) == len(set(seen)) == 2 * 3 * 60  # the sets, and the orders of six hubs


@pytest.mark.parametrize("seed", range(4))
def test_rows_never_overprice_a_cluster_and_keep_the_best_one(seed):
    n = 8
    network = random_network(seed, n, ["asymmetric", "self_flows"])
    root, _, _ = bounded(network, Scenario(2, 3, 0.5, 0.3 * seed))
    x, inside = root.x, np.array(list(itertools.product([0.0, 1.0], repeat=n)))
    leaving = ((inside @ x.outflow[:, :n]) * (1 - inside)).sum(axis=1)
    entering = ((inside @ x.inflow[:, :n]) * (1 - inside)).sum(axis=1)
    for j, l in itertools.permutations(range(n), 2):
        link = x.alpha_h * (x.distance[j, l] * leaving + x.distance[l, j] * entering)
        true, claimed = inside @ x.access[j, :n] + link, inside @ root.relaxer.table.cost[l, :, j]
        possible = (inside[:, j] == 1) & (inside[:, l] == 0)
        kept = possible & (claimed < 1e30)
        assert (claimed[kept] <= true[kept] + 1e-12).all()
        extra = true - inside @ x.access[l, :n]
        assert extra[kept].min() == pytest.approx(extra[possible].min(), abs=1e-12)


@pytest.mark.parametrize("seed", range(18))
def test_tree_finds_an_optimum_just_below_its_cutoff(seed):
    """The sharpest test of pruning, on networks too large to enumerate."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, 16, [kind for kind in KINDS if rng.random() < 0.4])
    scenario = Scenario(1 + seed % 6, int(rng.integers(4)), *rng.choice([0.2, 0.6, 0.9, 1.0], 2))
    _, best = proved(network, scenario)
    root, back, attempt = bounded(network, scenario, best * (1 + 1e-6))
    nodes, table = root.nodes(attempt.cutoff), root.relaxer.table
    Explorer(Annealer(root.x), root.relaxer, table, nodes, attempt, 10**8).take_turn(math.inf)
    assert attempt.ranking.designs[0].cost * back.unit == pytest.approx(best, rel=2e-7)
