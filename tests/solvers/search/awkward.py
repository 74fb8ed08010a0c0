"""Small networks in which many designs tie, or where 99999 stands for "no road"."""

import numpy as np

from cyclehub_pipeline.problem import Network, Scenario


def tied_case(seed, fewest=6, most=12):
    rng = np.random.default_rng([seed, 3])
    n = int(rng.integers(fewest, most + 1))
    points = rng.integers(0, rng.choice([2, 4, 100]), (n, 2))
    distance = [
        np.abs(points[:, None] - points).sum(axis=2),
        np.linalg.norm(points[:, None] - points, axis=2),
        rng.integers(1, 4, (n, n)),
        np.ones((n, n)),
    ][rng.integers(4)].astype(float)
    distance[rng.random((n, n)) < rng.choice([0, 0, 0.1, 0.3, 0.6])] = 99999
    if rng.random() < 0.6:
        distance = np.triu(distance) + np.triu(distance).T
    np.fill_diagonal(distance, 0)
    flow = [np.ones((n, n)), rng.integers(0, 3, (n, n)), rng.uniform(0, 50, (n, n))][
        rng.integers(3)
    ]
    flow = flow * (rng.random((n, n)) < rng.choice([1, 1, 0.5, 0.15]))
    p = int(rng.integers(1, min(n, 6) + 1))
    q = int(rng.integers(0, min(n - p, 4) + 1))
    alphas = rng.choice([0.0, 0.2, 0.5, 0.8, 1.0, 1.0, 1.5], 2)
    return Network([f"n{i}" for i in range(n)], flow, distance), Scenario(p, q, *alphas)
