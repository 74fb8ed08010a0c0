"""How large a formulation would be, worked out without building it."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from cyclehub_pipeline.problem import InputError, Network, Scenario, resolve_sites

# Fitted to the peak memory of Pyomo and HiGHS at the root node; a long search takes more.
BYTES_PER_NONZERO = 300
BYTES_PER_ROW_OR_COLUMN = 2200
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Size(NamedTuple):
    variables: int
    constraints: int
    nonzeros: int

    @property
    def bytes(self) -> int:
        lines = self.variables + self.constraints
        return self.nonzeros * BYTES_PER_NONZERO + lines * BYTES_PER_ROW_OR_COLUMN


def estimate(network: Network, scenario: Scenario, method: str) -> Size:
    """Close to the real size, and a little above it."""
    sites, n, f = resolve_sites(network, scenario), network.n, network.flow
    centrals = int(sites.may_be_central.sum())
    ties = int(sites.may_be_secondary.sum()) * centrals if scenario.q else 0
    arcs, z = centrals**2, n * (ties + centrals)
    pairs = int(np.triu(f + f.T > 0, 1).sum())
    if method == "flow":
        more = (
            n * (arcs + ties),
            n * (arcs // 2 + centrals + ties),
            n * 4 * arcs + 2 * (pairs + n) * (2 * ties + centrals),
        )
    else:
        routed = pairs if np.array_equal(network.distance, network.distance.T) else 2 * pairs
        more = (
            routed * (arcs + ties),
            routed * (arcs // 2 + centrals) + 2 * pairs * ties,
            routed * (4 * arcs + 2 * (ties + centrals)) + 6 * pairs * ties,
        )
    return Size(z + arcs + more[0], z + 2 * arcs + more[1], 4 * z + 4 * arcs + more[2])


def refuse_if_too_large(network: Network, scenario: Scenario, method: str) -> None:
    size, memory = estimate(network, scenario, method), _memory()
    if size.bytes > memory:
        raise InputError(
            f"The {method} model of {network.n} nodes would have about {size.variables:,} "
            f"variables, {size.constraints:,} constraints and {size.nonzeros:,} nonzeros, and need "
            f"about {size.bytes / 1e9:,.1f} GB; {memory / 1e9:,.1f} GB are free. Use the method "
            "search, which solves the same problem, or fewer nodes or candidates."
        )


def _memory() -> int:
    limits = [psutil.virtual_memory().available]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or no limit
            limits.append(int(Path(path).read_text()))
    return min(limits)
