import math
import re

import numpy as np
import pytest

from cyclehub_pipeline import InputError, Network, Scenario, read_network, solve
from cyclehub_pipeline.problem import SolverSettings
from cyclehub_pipeline.solvers.milp import core, size
from cyclehub_pipeline.solvers.milp.backends import optimise
from cyclehub_pipeline.solvers.milp.run import build
from tests.oracle import KINDS, enumerated_optimum, random_case, random_network
from tests.public_data import DATA, needs_data

BOTH = pytest.mark.parametrize("method", ["flow", "path"])
BACKENDS = pytest.mark.parametrize(
    ("backend", "package"),
    [("highs", "highspy"), ("scip", "pyscipopt"), ("xpress", "xpress"), ("cplex", "cplex")],
)


def assert_optimum(network, scenario, **options):
    solution, optimum = solve(network, scenario, **options), enumerated_optimum(network, scenario)
    if optimum == math.inf:
        assert solution.status == "infeasible"
    else:
        assert solution.status == "optimal", solution
        assert solution.cost == pytest.approx(optimum, rel=1e-6)
        assert solution.stats.relaxation_bound <= optimum * (1 + 1e-7) + 1e-9
    return solution


@BOTH
@pytest.mark.parametrize("sites", [False, True])
def test_random_awkward_cases_match_enumeration(method, sites):
    for seed in range(25):
        assert_optimum(*random_case(seed, sites=sites), method=method, threads=1 + seed % 2)


@BOTH
@pytest.mark.parametrize(("p", "kind"), list(zip([1, 2, 3, 4, 5, 3, 6], KINDS, strict=True)))
def test_each_kind_of_network_matches_enumeration(method, p, kind):
    network = random_network(p, max(6, p + 1), [kind])
    assert_optimum(network, Scenario(p, 1, 0.4, 0.7), method=method)


@BOTH
def test_two_markets_still_get_one_ring(method, monkeypatch):
    side = np.arange(6) < 3
    same = side[:, None] == side
    network = Network("abcdef", same * 1.0, np.where(same, 1.0, 100.0) * (1 - np.eye(6)))
    solution = assert_optimum(network, Scenario(6), method=method)
    monkeypatch.setattr(core, "one_ring", lambda m: None)  # the printed model
    m = build(network, Scenario(6), method)
    two_rings = optimise(m.model, SolverSettings(threads=1), True, lambda: None)
    assert two_rings.objective * m.scale < solution.cost - 1


@BOTH
@pytest.mark.parametrize("flow_unit", [1e-9, 1e12])
def test_the_units_and_the_spread_of_numbers_do_not_matter(method, flow_unit):
    base, rng = random_network(4, 6), np.random.default_rng(4)
    distance = base.distance.copy()
    distance[0, 1] = distance[1, 0] = 1e7  # a link forbidden by its length
    flow = base.flow * flow_unit * 10 ** rng.uniform(-3, 3, (6, 6))
    assert_optimum(Network(base.nodes, flow, distance), Scenario(3, 1, 0.8, 0.9), method=method)


@BOTH
def test_a_network_without_flow_or_with_one_node(method):
    assert_optimum(Network("a", [[3]], [[0]]), Scenario(1), method=method)
    assert_optimum(Network("abcd", np.zeros((4, 4)), 1 - np.eye(4)), Scenario(3, 1), method=method)


@needs_data
@BOTH
@pytest.mark.parametrize("p", [2, 3])
def test_ap10_gives_the_published_optima(method, p):
    published = (DATA / "ap/Solutions-USApHMP.txt").read_text()
    optimum = float(re.search(rf"n=10, p={p} :\s+Objective\s+: (\S+)", published)[1])
    solution = solve(read_network(DATA / "ap/10.3"), Scenario(p, 0, 0.75, 0.75), method=method)
    assert solution.status == "optimal"
    assert solution.cost / 1000 == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("lp", ["simplex", "barrier"])
@BACKENDS
def test_each_back_end_proves_the_optimum_and_runs_barrier_or_says_not(backend, package, lp):
    pytest.importorskip(package)
    options = {"method": "flow", "backend": backend, "lp": lp, "time_limit": 600}
    solution = assert_optimum(random_network(7, 6), Scenario(3, 1, 0.5, 0.7), **options)
    stats = solution.stats
    if (backend, lp) == ("scip", "barrier"):
        assert "could not honour: lp: barrier" in solution.message
    else:
        assert solution.message == ""
        assert bool(stats.relaxation_barrier_iterations) == (lp == "barrier")
    assert stats.versions[backend]
    assert stats.bb_nodes is not None
    assert min(stats.seconds, stats.cpu_seconds, stats.build_seconds, stats.nonzeros) > 0


def test_a_free_licence_that_is_too_small_gets_a_message():
    pytest.importorskip("cplex")
    solution = solve(random_network(0, 9), Scenario(3, 1), method="flow", backend="cplex")
    assert solution.status == "error"
    assert "licence" in solution.message


def test_an_unknown_back_end_is_refused():
    with pytest.raises(InputError, match="Did you mean 'highs'"):
        solve(random_network(0, 4), Scenario(2), method="flow", backend="higs")


def test_a_warm_start_reaches_highs_only_when_asked_for():
    for warm_start in (False, True):
        network, scenario = random_network(7, 6), Scenario(3, 1, 0.5, 0.7)
        solution = assert_optimum(network, scenario, method="flow", warm_start=warm_start)
        assert ("user-supplied values" in solution.stats.log) == warm_start


@BACKENDS
def test_a_limit_claims_no_proof(backend, package):
    pytest.importorskip(package)
    network, scenario = random_network(1, 7), Scenario(4, 2, 0.3, 0.5)
    stopped = solve(network, scenario, method="flow", backend=backend, time_limit=0.0001)
    assert stopped.status in ("no_solution", "feasible")
    assert (stopped.bound or 0) <= enumerated_optimum(network, scenario)


@BOTH
@pytest.mark.parametrize("kinds", [(), ("asymmetric", "candidates"), ("markets",)])
def test_the_size_estimate_is_close(method, kinds):
    network, scenario = random_network(0, 9, kinds), Scenario(3, 2)
    m = build(network, scenario, method)
    real = m.model.nvariables(), len(m.model.rows), m.nonzeros
    for estimated, count in zip(size.estimate(network, scenario, method), real, strict=True):
        assert count <= estimated <= 1.6 * count


@BOTH
def test_a_model_too_large_for_memory_is_refused(method):
    with pytest.raises(InputError, match=r"variables.* GB.*Use the method search"):
        solve(random_network(0, 400), Scenario(4, 2), method=method)
