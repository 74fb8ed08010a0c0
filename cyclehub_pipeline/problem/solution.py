"""What a solve returns."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from cyclehub_pipeline.problem.design import Design
from cyclehub_pipeline.problem.errors import InputError
from cyclehub_pipeline.problem.network import Network
from cyclehub_pipeline.problem.scenario import Scenario
from cyclehub_pipeline.problem.wording import counted, listed

if TYPE_CHECKING:
    import polars as pl

Status = Literal["optimal", "feasible", "no_solution", "infeasible", "error"]


class ProgressPoint(NamedTuple):
    """The best cost and the bound, so many seconds into a solve."""

    seconds: float
    cost: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """What a solve took. A figure that the method or back end does not give is None.

    `seconds` and `cpu_seconds` cover the solve alone. Building a model and loading or compiling
    kernels are `build_seconds`. The `relaxation_` figures come from a separate solve of the
    linear relaxation. `progress` has the best cost and the bound over time.
    """

    seconds: float = 0.0
    build_seconds: float = 0.0
    cpu_seconds: float | None = None
    threads: int | None = None
    bb_nodes: int | None = None
    iterations: int | None = None
    variables: int | None = None
    constraints: int | None = None
    nonzeros: int | None = None
    relaxation_bound: float | None = None
    relaxation_seconds: float | None = None
    relaxation_simplex_iterations: int | None = None
    relaxation_barrier_iterations: int | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    log: str = field(default="", repr=False)
    progress: tuple[ProgressPoint, ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """A design of some rank. The true cost of that rank is at least `bound`."""

    cost: float
    bound: float | None
    design: Design

    @property
    def gap(self) -> float | None:
        """The share of `cost` that a better design of this rank could save at most."""
        return relative_gap(self.cost, self.bound)


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """The best design found, and what is proved about it.

    Its tables are polars frames with the columns of the warehouse's tables of those names; without
    a design they have no rows. In a notebook it shows as a map.

    Attributes:
        status: `optimal` (proved, with the whole ranking of `alternatives`), `feasible` (a limit
            ended the solve), `no_solution` (it came before any design), `infeasible` (proved to
            have no design) or `error`.
        cost: The design's own price; None without a design.
        bound: No design costs less. None where nothing is known.
        design: The hubs and the assignment, or None.
        message: Why there is no design, or which option could not be honoured.
        stats: Seconds, nodes, versions and the solver's log.
        alternatives: Ranks 2 and on, each with a `cost`, a `bound` and a `design` that has
            another set of central hubs.
        network: What was solved, for the tables and the map.
        scenario: Likewise.
    """

    status: Status
    cost: float | None = None
    bound: float | None = None
    design: Design | None = None
    message: str = ""
    stats: Statistics = field(default_factory=Statistics)
    alternatives: tuple[Alternative, ...] = ()
    network: Network | None = field(default=None, compare=False)
    scenario: Scenario | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        if self.design is None:
            return f"<Solution: {self.status}. {textwrap.shorten(self.message, 200)}>"
        others = counted(len(self.design.secondary), "secondary hub")
        return f"<Solution: {self._verdict()}, ring {listed(self.design.ring)}, {others}>"

    @property
    def gap(self) -> float | None:
        """The share of `cost` that a better design could save at most."""
        return relative_gap(self.cost, self.bound)

    @property
    def hubs(self) -> "pl.DataFrame":
        """One row a hub, with its level, throughput, opening cost and load."""
        return self._table("hubs")

    @property
    def assignments(self) -> "pl.DataFrame":
        """One row a node, with its hub and its central hub."""
        return self._table("assignments")

    @property
    def links(self) -> "pl.DataFrame":
        """One row a link and direction, with its flow and its costs."""
        return self._table("links")

    @property
    def routes(self) -> "pl.DataFrame":
        """One row a pair of nodes with flow, with its route's length and cost."""
        return self._table("routes")

    def to_html(self, path: str | PathLike[str] | None = None) -> str:
        """The design's map, as one page that needs no connection.

        Args:
            path: A file to write it to, which is replaced whole.

        Returns:
            The page.

        Raises:
            InputError: If there is no design, or the file cannot be written.
        """
        from cyclehub_pipeline.report.map_page import map_html
        from cyclehub_pipeline.report.output import result_file

        if self.design is None:
            raise InputError(f"There is no design to draw: {self.status}. {self.message}")
        page = map_html(self._solved()[0], self.design, self._verdict())
        if path is not None:
            with result_file(Path(path)) as file:
                file.write_text(page, encoding="utf-8")
        return page

    def _repr_html_(self) -> str | None:
        from cyclehub_pipeline.report.map_page import map_frame

        if self.design is None or self.network is None:
            return None
        return map_frame(self.network, self.design, self._verdict())

    def _verdict(self) -> str:
        gap = "" if self.gap is None or self.status == "optimal" else f", gap {self.gap:.2%}"
        return f"{self.status}, cost {self.cost:,.10g}{gap}"

    def _table(self, name: str) -> "pl.DataFrame":
        from cyclehub_pipeline.report.frames import frame

        return frame(name, *self._solved(), self.design)

    def _solved(self) -> tuple[Network, Scenario]:
        if self.network is None or self.scenario is None:
            raise InputError(
                "This solution does not hold its network. Give it one with "
                "dataclasses.replace(solution, network=..., scenario=...)."
            )
        return self.network, self.scenario


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return (cost - bound) / cost if cost > 0 else 0.0
