"""What to design on a network. Each scenario setting is declared here, and nowhere else."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal, get_args

from cyclehub_pipeline.problem.declared import Declared, Setting
from cyclehub_pipeline.problem.kinds import Choice, HubCount, Nodes, Number, SiteValue

SITE_RULES = ("must_be_central", "must_be_secondary", "never_hub")
CapacityCounts = Literal["sent", "received", "both"]


@dataclass(frozen=True, repr=False)
class Scenario(Declared):
    """What to design: how many hubs, at what costs, and within which limits.

    A *site value* is one number for all sites, or the heading of a column of the node table.
    A hub's *load* is the weight of all nodes under it, its secondary hubs' nodes included.

    Args:
        p: The number of central hubs, or a `range` within which the solver chooses.
        q: The number of secondary hubs, or a `range`.
        alpha_c: The factor on ring links.
        alpha_h: The factor on links between a secondary and a central hub.
        must_be_central: Nodes that must be central hubs. Case does not matter.
        must_be_secondary: Nodes that must be secondary hubs.
        never_hub: Nodes that must not be hubs.
        unit_cost: Money for one unit of flow over one unit of distance.
        central_cost: A site value, paid once for each central hub.
        secondary_cost: A site value, paid once for each secondary hub.
        ring_link_cost: Paid once for each ring link, times its length or its `link_costs` entry.
        secondary_link_cost: The same, for each secondary hub's link.
        central_capacity: A site value: the most load of a central hub. An empty cell is no limit.
        secondary_capacity: The same, for a secondary hub.
        capacity_counts: A node weighs the flow that it has `sent`, has `received`, or `both`.
        max_access: The longest distance between a node and its hub, either way.
        max_route: The longest route between two nodes with flow, without any factor.

    Raises:
        InputError: For each value of the wrong kind, and a range the wrong way round.
    """

    p: Annotated[int | range, Setting(HubCount(1), "Central hubs, on the ring: 4, or 3..6.")]
    q: Annotated[int | range, Setting(HubCount(0), "Secondary hubs: 2, or 0..8.")] = 0
    alpha_c: Annotated[float, Setting(Number(), "Factor on ring links.")] = 1.0
    alpha_h: Annotated[float, Setting(Number(), "Factor on secondary-to-central links.")] = 1.0
    _: KW_ONLY
    must_be_central: Annotated[Sequence[str], Setting(Nodes(), "A forced central hub.")] = ()
    must_be_secondary: Annotated[Sequence[str], Setting(Nodes(), "A forced secondary hub.")] = ()
    never_hub: Annotated[Sequence[str], Setting(Nodes(), "A node that must not be a hub.")] = ()
    unit_cost: Annotated[
        float, Setting(Number(), "Money for a unit of flow over a unit of distance.")
    ] = 1.0
    central_cost: Annotated[float | str, Setting(SiteValue(), "Paid for each central hub.")] = 0.0
    secondary_cost: Annotated[float | str, Setting(SiteValue(), "Paid for each secondary hub.")] = (
        0.0
    )
    ring_link_cost: Annotated[
        float, Setting(Number(), "Paid for each ring link, times its length or link cost.")
    ] = 0.0
    secondary_link_cost: Annotated[
        float, Setting(Number(), "Paid for each secondary link, times its length or link cost.")
    ] = 0.0
    central_capacity: Annotated[
        float | str | None, Setting(SiteValue(optional=True), "The most load of a central hub.")
    ] = None
    secondary_capacity: Annotated[
        float | str | None, Setting(SiteValue(optional=True), "The most load of a secondary hub.")
    ] = None
    capacity_counts: Annotated[
        CapacityCounts, Setting(Choice(get_args(CapacityCounts)), "The flow that counts as load.")
    ] = "sent"
    max_access: Annotated[
        float | None, Setting(Number(optional=True), "The longest way between a node and its hub.")
    ] = None
    max_route: Annotated[
        float | None, Setting(Number(optional=True), "The longest route between two nodes.")
    ] = None

    @property
    def p_range(self) -> range:
        """The numbers of central hubs that a design may have."""
        return _as_range(self.p)

    @property
    def q_range(self) -> range:
        """The numbers of secondary hubs that a design may have."""
        return _as_range(self.q)


def _as_range(count: int | range) -> range:
    return count if isinstance(count, range) else range(count, count + 1)
