"""How much work and memory each stage gets.

All of it follows from the size of the problem and from counts of work done, never from the clock or
the threads, so that a solve which ends in a proof always takes the same course. Seconds here are
such counts, scaled to be near the truth.
"""

import math

import numpy as np

from cyclehub_pipeline.solvers.search.core.instance import Floats, Instance
from cyclehub_pipeline.solvers.search.families.region import GROUP, SITE, Region
from cyclehub_pipeline.solvers.search.families.relaxer import Relaxer
from cyclehub_pipeline.solvers.search.families.tables import TUNE, pair_count

_MEGABYTE = 10**6

TURN_SECONDS = 0.01
"""Shorter turns share work and designs sooner, at more cost in hand-overs."""

WORKERS = 8
"""The most that explore at once, and so the most threads that the tree can use."""

RUNS = 4
"""Annealing runs of one length; the next are twice as long."""

ANNEALERS = 2
"""The runs that go on at once beside the bound on all rings."""

_FIRST_LENGTH, _LONGEST = 2.0, 12.0  # of an annealing run, in steps for each node and hub
_OPENING_SECONDS = 1.0  # the most annealing before the tree; more is a better first cutoff
_ANNEALING_SHARE = 0.03  # of the later work, in case the best design is still to be found
_HARD_ANNEALING_SHARE = 0.3  # the same under limits or ranges, where that is more likely

_TABLE_BYTES = 1000 * _MEGABYTE  # for the rows and the first slopes; beyond it, the bound is flat
_STACK_BYTES = 500 * _MEGABYTE  # for the slopes of open nodes; less makes some inherit older ones
_FINISH_BYTES = 1000 * _MEGABYTE  # for finishing rings; beyond it, there is no proof
_OWN_ROWS_BYTES = 16 * _MEGABYTE  # up to this size, each explorer tightens a copy of the rows
_MOST_LABELS = 600  # a necklace takes their cube in steps; beyond it, groups wait to be placed
_FLAT_NODES = 120  # with more, a flat bound comes first, as the full one is slow to start

_ROOT_SHARE = 0.15  # of the work, for more steps on all rings at once
_DIRECT_LOG_RINGS = 17.0  # up to e^this many rings, one pass; the bound then does not rise
_FIRST_RISE = 0.25  # the first pass aims this share of the way from the bound to the cutoff,
_BLIND_RISE = 0.02  # and at most this share of the cost
_GROWTH = 4.0  # of the work, from pass to pass; less raises the bound more often, and repeats more
_SHORTEST_PASS = 0.3  # seconds
_FASTEST_RISE = 3.0  # times the last one
_LAST_LEAP = 2.0  # times the planned rise: if that reaches the cutoff, go there at once


def log_rings(x: Instance, region: Region, order_weight: float = 1.0) -> float:
    """The logarithm of about the number of rings, whose orders count only to `order_weight`."""
    group = np.full(x.n, len(region.hubs))
    group[region.labels[:, SITE]] = region.labels[:, GROUP]
    sizes, counts = np.bincount(group, minlength=len(region.hubs)).tolist(), region.hubs.tolist()
    sets = math.prod(map(math.comb, sizes[: len(counts) - 1], counts))
    sets *= sum(math.comb(sizes[len(counts) - 1], counts[-1] + k) for k in range(region.spare + 1))
    known = max(region.placed, 3)
    orders = math.lgamma(max(sum(counts) + region.spare, known)) - math.lgamma(known)
    return math.log(sets) + order_weight * orders * x.order_matters if sets else -math.inf


def has_few_rings(x: Instance, region: Region) -> bool:
    """Whether finishing each ring is quicker than bounding them together."""
    return log_rings(x, region, TUNE[28] or 0.7) <= math.log(TUNE[26] * (8 + 3e4 / x.n**2))


def region_steps(bound: float, cutoff: float) -> Floats:
    """In money. The nearer the bound is to the cutoff, the finer."""
    count = int(TUNE[25])
    return (
        TUNE[22]
        * cutoff
        * min(1 - bound / cutoff, 0.2) ** TUNE[23]
        * TUNE[24] ** (np.arange(count) / count)
    )


def root_steps(x: Instance, rounds: int, cost: float) -> Floats:
    """For the bound on all rings, after so many rounds."""
    count = min(5 * x.n, 100 if x.n > 150 else 200) * 3**rounds
    return cost * np.geomspace(0.05 if rounds else 0.2, 0.6 / max(count, 200), count)


def flat_steps(cost: float, count: int) -> Floats:
    return cost * np.geomspace(0.1, 0.005, count)


def root_deserves_round(root_seconds: float, all_seconds: float) -> bool:
    """Each round is three times the last."""
    return 3 * root_seconds < _ROOT_SHARE * _GROWTH * all_seconds


def run_length(run: int) -> float:
    return min(_FIRST_LENGTH * 2 ** min(run // RUNS, 10), _LONGEST)


def opening_seconds(x: Instance, whole: Region) -> float:
    """The annealing before the tree. The harder the proof, the more a good start is worth."""
    rings = max(min(log_rings(x, whole, 0.4), 50.0), 0.0)
    return min(5e-5 * math.exp(rings / 2) + 2e-6 * x.n**2 * x.q_max, _OPENING_SECONDS)


def annealing_share(x: Instance) -> float:
    hard = x.has_limits or x.p_min < x.p_max or x.q_min < x.q_max
    return _HARD_ANNEALING_SHARE if hard else _ANNEALING_SHARE


def is_tiny(x: Instance, whole: Region) -> bool:
    """Whether the solve is so short that a second thread would only get in the way."""
    return x.n <= 30 and opening_seconds(x, whole) < 0.02


def needs_one_pass(x: Instance, whole: Region) -> bool:
    return log_rings(x, whole) <= _DIRECT_LOG_RINGS and x.q_max <= 8


def next_threshold(passes: list[tuple[float, float]], cutoff: float, cost: float) -> float:
    """From the bound and the seconds of each pass so far; the first is the bound on all rings.

    Work grows about exponentially with the threshold, so the last two passes give its rate.
    """
    bound, seconds = passes[-1]
    rise = min(_FIRST_RISE * (cutoff - bound), _BLIND_RISE * cost)
    if len(passes) > 1:
        last_rise, growth = bound - passes[-2][0], max(seconds / passes[-2][1], 1.01)
        wanted = max(_GROWTH, _SHORTEST_PASS / seconds)
        rise = last_rise * min(math.log(wanted) / math.log(growth), _FASTEST_RISE)
    return bound + rise if bound < bound + rise and bound + _LAST_LEAP * rise < cutoff else math.inf


def _rows_bytes(x: Instance) -> int:
    return 8 * x.n**2 * len(x.weight) * (x.q_max > 0)


def needs_flat_bound(x: Instance) -> bool:
    return x.n > _FLAT_NODES


def relaxation_fits(x: Instance) -> bool:
    return _rows_bytes(x) + 8 * pair_count(x) * len(x.weight) <= _TABLE_BYTES


def can_copy_rows(x: Instance) -> bool:
    return 0 < _rows_bytes(x) <= _OWN_ROWS_BYTES and TUNE[27] > 0


def explorers(x: Instance) -> int:
    """How many there is memory for; none, if the proof is out of reach."""
    finishing = 8 * x.n * len(x.weight) * (5 * x.p_max + 4 * x.q_max)
    slopes = 4 * pair_count(x) * len(x.weight)
    return min(WORKERS, _FINISH_BYTES // finishing, max(2, _STACK_BYTES // (6 * slopes + 1)))


def stack_bytes(explorers: int) -> int:
    return _STACK_BYTES // explorers


def most_labels(relaxer: Relaxer) -> int:
    return min(_MOST_LABELS, _STACK_BYTES // (16 * len(relaxer.pairs.flow) + 1))
