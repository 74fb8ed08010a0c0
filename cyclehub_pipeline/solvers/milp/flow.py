"""`flow`, with three indices: each origin's traffic is one commodity.

t and w are shares of a node's own traffic, so small nodes keep their weight beside large ones.
"""

from cyclehub_pipeline.solvers.milp.core import Milp


def add(m: Milp) -> None:
    ring_flows(m)
    secondary_flows(m)


def ring_flows(m: Milp) -> None:
    """t[i, k, l]: the flow from i on the ring arc from k to l."""
    f, c = m.network.flow, m.network.distance
    sent = {i: sum(f[i, r] for r in m.nodes if r != i) for i in m.nodes}
    origins = [i for i in m.nodes if sent[i] > 0]
    t = m.variables("t", [(i, *arc) for i in origins for arc in m.arcs])
    for i in origins:
        for l in m.centrals:
            delivered = [
                term for r in m.nodes if r != i for term in m.under(r, l, f[i, r] / sent[i])
            ]
            m.row([*m.outflow(t, l, i), *m.under(i, l, -1), *delivered], 0, 0)
        m.only_on_links(t, i)
    m.costs += [(m.scenario.alpha_c * c[k, l] * sent[i], x) for (i, k, l), x in t.items()]


def secondary_flows(m: Milp) -> None:
    """w[i, j, l]: the flow to and from i on the link between j and l."""
    f, c = m.network.flow, m.network.distance
    w = m.variables("w", [(i, j, l) for i in m.nodes for j, l in m.ties if i != l])
    for (i, j, l), x in w.items():
        # Each direction at its own distance: what i sends goes up, what it receives comes down.
        cost = {r: f[i, r] * c[j, l] + f[r, i] * c[l, j] for r in m.nodes if r not in (i, j)}
        if total := sum(cost.values()):
            kept_local = [term for r in cost for term in m.on(r, j, l, cost[r] / total)]
            m.row([(1, x), *m.on(i, j, l, -1), *kept_local], least=0)
            m.costs.append((m.scenario.alpha_h * total, x))
