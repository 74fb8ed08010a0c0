"""A region: the rings that take so many hubs from each of some groups of sites, in some order.

A group that holds one hub can be placed on the ring before its site is known. Positions go round
the ring: the placed groups have the even ones, and the gaps between them the odd ones. A label is
a site in a position, so a site whose group is not placed has a label in each gap.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cyclehub_pipeline.solvers.search.core.compiler import brief_entry, kernel
from cyclehub_pipeline.solvers.search.core.instance import CENTRAL, Flags, Floats, Instance, Ints
from cyclehub_pipeline.solvers.search.core.references import by_reference

SITE, GROUP, POSITION, SOURCE = range(4)


@by_reference
class Region(NamedTuple):
    labels: Ints  # [label, column]; SOURCE is the label of the parent region that it comes from
    hubs: Ints  # [group]: how many it holds
    spare: int  # the last group may hold up to this many more
    placed: int  # groups; 0, or at least 3, since three hubs have only one order

    @property
    def p(self) -> int:
        return int(self.hubs.sum())

    def keeping(self, kept: Flags) -> "Region":
        return Region(self.labels[kept], self.hubs, self.spare, self.placed)


def whole_region(x: Instance) -> Region:
    """Every ring. Each forced hub is a group of its own."""
    forced, free = np.flatnonzero(x.must[CENTRAL]), np.flatnonzero(x.may[CENTRAL] > x.must[CENTRAL])
    sites = np.concatenate([forced, free])
    order = np.arange(len(sites))
    labels = np.column_stack([sites, np.minimum(order, len(forced)), np.ones_like(sites), order])
    return Region(
        labels, np.array([1] * len(forced) + [x.p_min - len(forced)]), x.p_max - x.p_min, 0
    )


def split_count(region: Region) -> Iterator[Region]:
    """The lower and the upper half of the range of p."""
    half, more = region.spare // 2, region.hubs.copy()
    more[-1] += half + 1
    yield region._replace(spare=half)
    yield region._replace(hubs=more, spare=region.spare - half - 1)


def split_group(region: Region, group: int, far: Flags) -> Iterator[Region]:
    """Each way to share a group's hubs between its `far` labels and its others."""
    labels, count = region.labels, region.hubs
    yield region.keeping(~far)
    yield region.keeping(far | (labels[:, GROUP] != group))
    if count[group] > 1:
        labels = labels.copy()
        labels[far, GROUP] = len(count)
    for moved in range(1, count[group]):
        shared = np.append(count, moved)
        shared[group] -= moved
        yield Region(labels, shared, 0, region.placed)


def place_three(region: Region, groups: list[int]) -> Region:
    """Start the ring with these groups. It is usable both ways, so their order does not matter."""
    position = np.full(len(region.hubs), -1)
    position[groups] = 0, 2, 4
    labels = region.labels.copy()
    labels[:, POSITION] = position[labels[:, GROUP]]
    others = labels[labels[:, POSITION] < 0].repeat(3, axis=0)
    others[:, POSITION] = np.resize([1, 3, 5], len(others))
    return Region(np.concatenate([labels[labels[:, POSITION] >= 0], others]), region.hubs, 0, 3)


def place(region: Region, group: int) -> Iterator[Region]:
    """The group in each gap where it still has labels. That gap becomes two."""
    own, position = region.labels[:, GROUP] == group, region.labels[:, POSITION]
    for gap in sorted(set(position[own].tolist())):
        inside, labels = position == gap, region.labels.copy()
        labels[:, POSITION] += 2 * (position > gap) + (own & inside)
        after = labels[inside > own]
        after[:, POSITION] += 2
        yield Region(
            np.concatenate([labels[inside >= own], after]), region.hubs, 0, region.placed + 1
        )


@kernel
def choose(region: Region, score: Floats, chosen: Ints, displaced: Floats) -> tuple[float, int]:
    """The labels of least total score, one to a site, that fill each group; that total and count.

    For each label, `displaced` becomes the score that it would replace.
    """
    labels, total, count = region.labels, 0.0, 0
    for a in range(len(labels)):
        displaced[a] = math.inf
    for group in range(len(region.hubs)):
        worst, needed = -math.inf, region.hubs[group]
        for k in range(needed + region.spare * (group == len(region.hubs) - 1)):
            least, best = math.inf, 0
            for a in range(len(labels)):
                if score[a] < least and labels[a, GROUP] == group and displaced[a] == math.inf:
                    least, best = score[a], a
            if k >= needed and least >= 0:
                worst = max(worst, 0.0)
                break
            if least == math.inf:
                return math.inf, 0
            for a in range(len(labels)):
                if labels[a, SITE] == labels[best, SITE]:
                    displaced[a] = least
            worst, chosen[count] = least, best
            total, count = total + least, count + 1
        for a in range(len(labels)):
            if labels[a, GROUP] == group and displaced[a] == math.inf:
                displaced[a] = worst
    return total, count


@brief_entry
def screen(region: Region, scores: Floats, base: float, least: Floats, chosen: Ints) -> float:
    """A region's bound from its parent's scores. `least[0]` becomes the bound with each label."""
    own, displaced = least[1], least[0]
    for a in range(len(own)):
        own[a] = scores[region.labels[a, SOURCE]]
    bound = base + choose(region, own, chosen, displaced)[0]
    for a in range(len(own)):
        least[0, a] = bound + own[a] - displaced[a]
    return bound
