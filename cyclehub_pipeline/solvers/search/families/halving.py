"""Which group of a region to split, and where."""

import math

from cyclehub_pipeline.solvers.search.core.compiler import entry, kernel
from cyclehub_pipeline.solvers.search.core.instance import Flags, Floats, Instance, Ints, Singles
from cyclehub_pipeline.solvers.search.families.region import GROUP, SITE, SOURCE, Region
from cyclehub_pipeline.solvers.search.families.relaxation import LEAST, PICKS, STEPS, Relaxation
from cyclehub_pipeline.solvers.search.families.tables import Pairs

_ROUNDS = 3  # of moving the two medoids


@kernel
def _medoid(
    apart: Singles, sites: Ints, weight: Floats, side: Floats, which: float
) -> tuple[int, float]:
    """The site on one side that is nearest to the others there, and their weighted distance."""
    least, best = math.inf, sites[0]
    for k in sites:
        if side[k] == which:
            distance = 0.0
            for l in sites:
                distance += weight[l] * apart[k, l] * (side[l] == which)
            if distance < least:
                least, best = distance, k
    return best, least


@kernel
def _farthest(apart: Singles, sites: Ints, weight: Floats, start: int) -> int:
    most, best = -1.0, start
    for l in sites:
        if l != start and weight[l] * apart[start, l] > most:
            most, best = weight[l] * apart[start, l], l
    return best


@kernel
def _gather_sites(region: Region, group: int, weight: Floats, side: Floats, sites: Ints) -> int:
    count = 0
    for a in range(len(region.labels)):
        side[region.labels[a, SITE]] = -1.0
    for a in range(len(region.labels)):
        l = region.labels[a, SITE]
        if region.labels[a, GROUP] == group and side[l] < 0:
            side[l], sites[count] = 0.0, l
            count += 1
    return count


@entry
def halve(
    x: Instance, pairs: Pairs, region: Region, r: Relaxation, cutoff: float, far: Flags
) -> int:
    """Split the widest group by 2-medoids into `far` and the rest; -1 if each has one site.

    A site weighs as much as it is short of being ruled out.
    """
    labels, apart, weight, side = region.labels, pairs.shortest[0], r.scratch[0], r.scratch[1]
    tune = pairs.tune
    lowest = cutoff
    for a in range(len(labels)):
        weight[labels[a, SITE]] = 0.0
        lowest = min(lowest, r.marks[LEAST, labels[a, SOURCE]])
    for a in range(len(labels)):
        short = ((cutoff - r.marks[LEAST, labels[a, SOURCE]]) / (cutoff - lowest)) ** tune[8]
        weight[labels[a, SITE]] = max(weight[labels[a, SITE]], short)
    for a in range(len(labels)):
        weight[labels[a, SITE]] += tune[10] * r.marks[PICKS, labels[a, SOURCE]] / r.sums[STEPS]
    widest, best = -1.0, -1
    for group in range(len(region.hubs)):
        size = _gather_sites(region, group, weight, side, r.active)
        if size > 1:
            sites = r.active[:size]
            mass, busy = 0.0, 0.0
            for l in sites:
                mass += weight[l]
            for i in range(x.n):
                for k in range(len(labels)):
                    if labels[k, SOURCE] == r.homes[i, 0] and labels[k, GROUP] == group:
                        busy += x.weight[i]
            width = (
                (_medoid(apart, sites, weight, side, 0.0)[1] + 1e-9)
                / mass ** tune[9]
                * region.hubs[group] ** tune[12]
                * (busy + 0.02) ** tune[11]
            )
            if width > widest:
                widest, best = width, group
    if best < 0:
        return best
    sites = r.active[: _gather_sites(region, best, weight, side, r.active)]
    first = _farthest(apart, sites, weight, _medoid(apart, sites, weight, side, 0.0)[0])
    second = _farthest(apart, sites, weight, first)
    for _ in range(_ROUNDS):
        for l in sites:
            side[l] = apart[second, l] < apart[first, l]
        side[first], side[second] = 0.0, 1.0
        first = _medoid(apart, sites, weight, side, 0.0)[0]
        second = _medoid(apart, sites, weight, side, 1.0)[0]
    for a in range(len(labels)):
        far[a] = side[labels[a, SITE]] == 1.0
    return best
