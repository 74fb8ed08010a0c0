"""A random but sensible design to start from."""

import numpy as np

from cyclehub_pipeline.solvers.search.core.instance import CENTRAL, SECONDARY, Instance, Ints

_TRIES = 4


def construct(x: Instance, rng: np.random.Generator) -> tuple[Ints, Ints, Ints]:
    """The `hubs`, `parent` and `slot` of a design."""
    centrals, secondaries = _choose_hubs(x, rng)
    ring = _tour(x, centrals)
    hubs = np.array(ring + secondaries, np.int64)
    parent = x.distance[hubs][:, ring].argmin(axis=1)
    parent[: x.p] = np.arange(x.p)
    slot = x.access[hubs, : x.n].argmin(axis=0)
    slot[hubs] = np.arange(len(hubs))
    return hubs, parent, slot


def _choose_hubs(x: Instance, rng: np.random.Generator) -> tuple[list[int], list[int]]:
    """Each hub is the best of a few sites, drawn by what they pay to reach the hubs so far."""
    centrals, secondaries = (np.flatnonzero(forced).tolist() for forced in x.must)
    free = ~(x.must[CENTRAL] | x.must[SECONDARY])
    access = x.access[:, : x.n]
    paying = access[~free].min(axis=0) if not free.all() else access.max(axis=0)
    for role, chosen, count in ((CENTRAL, centrals, x.p), (SECONDARY, secondaries, x.q)):
        while len(chosen) < count:
            allowed = free & x.may[role]
            if role == CENTRAL and (free & x.may[SECONDARY]).sum() <= x.q - len(secondaries):
                allowed &= ~x.may[SECONDARY]  # every one of those is needed as a secondary hub
            sites = np.flatnonzero(allowed)
            odds = np.cumsum(paying[sites])
            drawn = sites[np.searchsorted(odds, rng.random(_TRIES) * odds[-1])]
            site = int(drawn[np.minimum(access[drawn], paying).sum(axis=1).argmin()])
            chosen.append(site)
            free[site] = False
            paying = np.minimum(paying, access[site])
    return centrals, secondaries


def _tour(x: Instance, centrals: list[int]) -> list[int]:
    """A short ring, by putting each hub where it adds least."""
    c, ring = x.distance, np.array(centrals[:3])
    for hub in centrals[3:]:
        before = np.roll(ring, 1)
        ring = np.insert(ring, (c[before, hub] + c[hub, ring] - c[before, ring]).argmin(), hub)
    return ring.tolist()
