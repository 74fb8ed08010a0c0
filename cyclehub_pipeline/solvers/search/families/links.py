"""Shares of the cost of the ring's links, whose sum over a ring's labels is at most that cost."""

import numpy as np

from cyclehub_pipeline.solvers.search.core.instance import NEVER, Floats, Instance
from cyclehub_pipeline.solvers.search.core.routes import min_plus
from cyclehub_pipeline.solvers.search.families.region import GROUP, POSITION, SITE, Region


def link_shares(x: Instance, region: Region, shortest: Floats) -> Floats:
    """The better of two bounds. `shortest` holds the cheapest paths of links between sites."""
    if region.p == 1:
        return np.zeros(len(region.labels))
    choices = [_half_links(x, region), _tours(region, shortest)]
    groups = [region.labels[:, GROUP] == group for group in range(len(region.hubs))]

    def promise(shares: Floats) -> float:
        return sum(k * shares[own].min() for k, own in zip(region.hubs, groups, strict=True) if k)

    return max(choices, key=promise)


def _half_links(x: Instance, region: Region) -> Floats:
    """Each hub pays half of its cheapest possible link on either side."""
    site, group, position = (region.labels[:, column] for column in (SITE, GROUP, POSITION))
    alone = (region.hubs + region.spare == 1)[group]
    together = (site[:, None] != site) & ((group[:, None] != group) | ~alone)
    links = np.where(together, x.ring_link[np.ix_(site, site)], NEVER)
    if not region.placed:
        return 0.5 * np.sort(links, axis=1)[:, : min(region.p - 1, 2)].sum(axis=1)
    ahead = (position - position[:, None]) % (2 * region.placed)
    follows = (ahead == 1) | (ahead == 2 - 2 * (position[:, None] % 2))
    links = np.where(follows, links, NEVER)
    return 0.5 * (links.min(axis=0) + links.min(axis=1))


def _tours(region: Region, shortest: Floats) -> Floats:
    """Each hub pays an equal part of the cheapest tour through it that the ring must make."""
    site, group, position = (region.labels[:, column] for column in (SITE, GROUP, POSITION))
    paths, p = shortest[np.ix_(site, site)], region.p + region.spare
    if not region.placed:  # to the farthest group and, unless one link is the whole ring, back
        nearest = [paths[:, group == g].min(axis=1) for g in np.flatnonzero(region.hubs)]
        return np.max(nearest, axis=0, initial=0.0) * min(region.p - 1, 2) / p * np.ones(len(site))
    stops = [np.flatnonzero(position == 2 * t) for t in range(region.placed)]
    # [s, a]: from label s of the first placed group to label a, and from there on round to s
    out, back = paths[stops[0]], paths[stops[0]]
    for t in range(1, region.placed):
        beyond, stop = position > 2 * t, stops[t]
        out[:, beyond] = min_plus(out[:, stop], paths[stop])[:, beyond]
        before, stop = position < 2 * (region.placed - t), stops[-t]
        back[:, before] = min_plus(back[:, stop], paths[stop])[:, before]
    return (out + back).min(axis=0) / p
