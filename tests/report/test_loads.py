import numpy as np
from pytest import approx

from cyclehub_pipeline.problem import Design, Network
from cyclehub_pipeline.report.loads import trunk_loads


def test_loads_equal_the_warehouses(study, rows):
    for key in study.best:
        network, _, design = study.case(key)
        links = [
            row for row in rows("links", scenario=key) if row["level"] in ("ring", "secondary")
        ]
        trunks = trunk_loads(network, design)
        assert {(network.nodes[a], network.nodes[b]): flow for a, b, flow, _ in trunks} == approx(
            {(row["origin"], row["destination"]): row["flow"] for row in links}
        )


def test_a_tie_goes_the_way_with_fewer_links_and_then_in_the_rings_order():
    nodes, flow = list("abcd"), np.zeros((4, 4))
    design = Design(tuple(nodes), {}, {node: node for node in nodes})
    flow[0, 2], flow[0, 3] = 5, 7
    loads = trunk_loads(Network(nodes, flow, 0.0), design)
    assert {(a, b): flow for a, b, flow, _ in loads if flow} == {(0, 1): 5, (1, 2): 5, (0, 3): 7}
