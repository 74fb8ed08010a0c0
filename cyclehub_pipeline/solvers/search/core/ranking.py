"""The best designs so far, and what a new one must beat."""

import math
from dataclasses import dataclass, field, replace

from cyclehub_pipeline.solvers.search.core.instance import Flags, IndexedDesign

TOLERANCE = 1e-7
"""A design counts as better only if it saves this share of the cost."""


@dataclass(frozen=True)
class Ranking:
    """Up to `size` designs, cheapest first, each the best known for its set of central hubs."""

    size: int
    gap: float
    dearest: float
    designs: tuple[IndexedDesign, ...] = ()

    @property
    def cutoff(self) -> float:
        """A design that costs this much or more need not be found."""
        full = len(self.designs) == self.size
        return self.designs[-1].cost * (1 - self.gap) if full else self.dearest

    def cost_of(self, centrals: frozenset[int]) -> float:
        return next((d.cost for d in self.designs if d.centrals == centrals), math.inf)

    def including(self, design: IndexedDesign) -> "Ranking":
        """This very ranking, unless the design earns a place."""
        last = self.designs[-1].cost if len(self.designs) == self.size else math.inf
        centrals = design.centrals
        if not design.feasible or design.cost >= min(last, self.cost_of(centrals)) * (
            1 - TOLERANCE
        ):
            return self
        designs = [d for d in self.designs if d.centrals != centrals] + [design]
        return replace(self, designs=tuple(sorted(designs, key=lambda d: d.cost)[: self.size]))


@dataclass
class Attempt:
    """A worker's own view of the search. It need not look at designs from `threshold` up."""

    ranking: Ranking
    stop: Flags
    threshold: float = math.inf
    found: list[IndexedDesign] = field(default_factory=list)
    nodes: int = 0
    cheapest: float = math.inf  # of the designs that it offered, ranked or not

    @property
    def cutoff(self) -> float:
        return min(self.threshold, self.ranking.cutoff)

    def cutoff_for(self, centrals: frozenset[int]) -> float:
        return min(self.cutoff, self.ranking.cost_of(centrals) * (1 - self.ranking.gap))

    def offer(self, design: IndexedDesign) -> None:
        self.cheapest = min(self.cheapest, design.cost)
        before, self.ranking = self.ranking, self.ranking.including(design)
        if self.ranking is not before:
            self.found.append(design)
