"""`flow`, with three indices: each origin's traffic is one commodity.

t and w are shares of a node's own traffic, so small nodes keep their weight beside large ones.
"""

import numpy as np

from cyclehub_pipeline.solvers.milp.core import Milp
from cyclehub_pipeline.solvers.milp.matrix import ABSENT, Numbers


def add(m: Milp) -> None:
    ring_flows(m)
    secondary_flows(m)


def ring_flows(m: Milp) -> None:
    """t[k, l], for each origin i: its flow on the ring arc from k to l."""
    f = m.network.flow * (m.nodes[:, None] != m.nodes)
    sent = _sum_in_order(f)
    cost = m.terms.unit_cost * m.scenario.alpha_c * m.on_arcs(m.network.distance)
    for i in np.flatnonzero(sent):
        t, targets = m.add_variables(m.arcs), np.flatnonzero(f[i])
        shares = np.repeat(f[i, targets] / sent[i], len(m.hub))
        delivered = m.under[targets].swapaxes(0, 1).reshape(len(t), -1)
        m.add_rows(m.outflow(t), (-1, m.under[i]), (shares, delivered), least=0, most=0)
        m.only_on_links(t)
        m.add_costs(cost * sent[i], t)


def secondary_flows(m: Milp) -> None:
    """w[j, l], for each node i: the flow to and from it on the link between j and l."""
    f, c = m.network.flow, m.network.distance
    up, down = m.on_ties(c)[..., None], m.on_ties(c.T)[..., None]
    on_tie = m.z[:, 1:].transpose(1, 2, 0)
    for i in m.nodes:
        w = m.add_variables(on_tie[..., i] != ABSENT)
        # Each direction at its own distance: what i sends goes up, what it receives comes down.
        cost = (f[i] * up + f[:, i] * down) * ((m.nodes != i) & (m.nodes != m.hub[1:, :, None]))
        total = _sum_in_order(cost)
        kept_local = cost / np.where(total > 0, total, 1)[..., None], on_tie
        matters = (w != ABSENT) & (total > 0)
        m.add_rows((1, w[..., None]), (-1, on_tie[..., [i]]), kept_local, least=0, where=matters)
        m.add_costs(m.terms.unit_cost * m.scenario.alpha_h * total, w)


def _sum_in_order(values: Numbers) -> Numbers:
    """Over the last axis. `sum` may add in any order, and a last digit changes a solver's path."""
    return values.cumsum(axis=-1)[..., -1]
