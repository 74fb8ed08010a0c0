"""An independent reading of the problem: pricing pair by pair, and full enumeration."""

import itertools
import math

import numpy as np

from cyclehub_pipeline.problem import Network, Scenario

KINDS = ("plain", "asymmetric", "non_metric", "self_flows", "isolated", "candidates", "markets")


def ring_distance(c, ring, start, end):
    ways = []
    for order in (list(ring), list(ring)[::-1]):
        at, length = order.index(start), 0.0
        while order[at] != end:
            following = (at + 1) % len(order)
            length += c[order[at], order[following]]
            at = following
        ways.append(length)
    return min(ways)


def transfer(c, scenario, ring, parent, a, b):
    if a == b:
        return 0.0
    around = ring_distance(c, ring, parent[a], parent[b])
    return scenario.alpha_h * (c[a, parent[a]] + c[parent[b], b]) + scenario.alpha_c * around


def slow_price(network, scenario, design):
    at, c = network.index, network.distance
    ring = [at[k] for k in design.ring]
    parent = {k: k for k in ring} | {at[j]: at[l] for j, l in design.secondary.items()}
    hub = [at[design.assignment[node]] for node in network.nodes]
    return sum(
        network.flow[i, r]
        * (
            network.collection * c[i, hub[i]]
            + transfer(c, scenario, ring, parent, hub[i], hub[r])
            + network.distribution * c[hub[r], r]
        )
        for i, r in itertools.product(range(network.n), repeat=2)
    )


def backbones(network, scenario):
    """Every allowed ring, with each hub's central hub."""

    def choices(count, allowed, forced, taken=()):
        pool = [
            i
            for i, node in enumerate(network.nodes)
            if allowed[i] and node not in scenario.never_hub and i not in taken
        ]
        for chosen in itertools.combinations(pool, count):
            if set(forced) <= {network.nodes[i] for i in chosen}:
                yield chosen

    for centrals in choices(scenario.p, network.may_be_central, scenario.must_be_central):
        for rest in itertools.permutations(centrals[1:]):
            if rest and rest[0] > rest[-1]:
                continue  # the same ring, read backwards
            ring = (centrals[0], *rest)
            for secondaries in choices(
                scenario.q, network.may_be_secondary, scenario.must_be_secondary, ring
            ):
                for parents in itertools.product(ring, repeat=scenario.q):
                    yield ring, dict(zip(ring + secondaries, ring + parents, strict=True))


def enumerated_optimum(network, scenario):
    """The least cost over all designs; infinite where there is none. For up to 8 nodes."""
    f, c, n = network.flow, network.distance, network.n
    nodes, best = np.arange(n), math.inf
    for ring, parent in backbones(network, scenario):
        between = np.zeros((n, n))
        for a, b in itertools.permutations(parent, 2):
            between[a, b] = transfer(c, scenario, ring, parent, a, b)
        hub = np.array(list(itertools.product(*([i] if i in parent else parent for i in range(n)))))
        unit = (
            network.collection * c[nodes, hub][:, :, None]
            + between[hub[:, :, None], hub[:, None, :]]
            + network.distribution * c[hub, nodes][:, None, :]
        )
        best = min(best, (unit * f).sum(axis=(1, 2)).min())
    return best


def random_network(seed, n, kinds=()):
    """A seeded network that is awkward in each of `kinds`."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (n, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    flow = rng.uniform(0, 50, (n, n)) * (rng.random((n, n)) > 0.15)
    options = {}
    if "non_metric" in kinds:
        noise = rng.uniform(0.1, 2, (n, n))
        distance *= noise * noise.T
    if "asymmetric" in kinds:
        distance *= rng.uniform(0.3, 3, (n, n))
        options |= {"collection": rng.uniform(0.5, 3), "distribution": rng.uniform(0.5, 3)}
    if "self_flows" not in kinds:
        np.fill_diagonal(flow, 0)
    if "isolated" in kinds:
        lonely = rng.integers(n)
        flow[lonely] = flow[:, lonely] = 0
    if "markets" in kinds:
        side = np.arange(n) < n // 2
        flow *= side[:, None] == side
    if "candidates" in kinds:
        for role in ("may_be_central", "may_be_secondary"):
            options[role] = rng.permutation(n) >= min(2, n - 1)
    return Network([f"n{i}" for i in range(n)], flow, distance, **options)


def random_case(seed, most_nodes=7, sites=False):
    """A seeded awkward network and a scenario on it, which may be impossible."""
    rng = np.random.default_rng([seed, 1])
    n = int(rng.integers(3, most_nodes + 1))
    network = random_network(seed, n, [kind for kind in KINDS if rng.random() < 0.4])
    p = int(rng.integers(1, min(6, n) + 1))
    q = int(rng.integers(0, min(3, n - p) + 1))
    alphas = rng.choice([0.0, 0.2, 0.5, 0.8, 1.0, 1.5], 2)
    rules = {}
    if sites:
        for rule in ("must_be_central", "must_be_secondary", "never_hub"):
            rules[rule] = list(rng.choice(network.nodes, rng.choice([0, 0, 1, 1, 2])))
    return network, Scenario(p, q, *alphas, **rules)
