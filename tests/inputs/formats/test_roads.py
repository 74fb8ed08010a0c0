"""Driving distances on a made-up map along the equator, where a step east is 1/100 of a degree."""

import sys

import numpy as np
import pytest

from cyclehub_pipeline.inputs.formats import roads
from tests.inputs.files import refusal

osmium = pytest.importorskip("osmium")

STEP_KM = 6371.0088 * np.pi / 180 / 100
POINTS = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (0, 1), 5: (1, 1), 6: (2.2, 0), 7: (2.3, 0)}
STREETS = [([1, 4, 5, 2, 3], {}), ([6, 7], {})]  # a way round, and an island
NODES = "node,lon,lat\nA,10,0\nB,10.01,0\nC,{},0\n"


def road_map(path, ways):
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for i, (east, north) in POINTS.items():
            writer.add_node(osmium.osm.mutable.Node(id=i, location=(10 + east / 100, north / 100)))
        for i, (nodes, tags) in enumerate(ways, 1):
            tags = {"highway": "residential", **tags}
            writer.add_way(osmium.osm.mutable.Way(id=i, nodes=nodes, tags=tags))
    return path


@pytest.fixture
def steps(read, tmp_path):
    """The distances, in steps, with these tags on the direct street from A to B."""

    def run(tags, c=10.02):
        path = road_map(tmp_path / "map.osm.pbf", [*STREETS, ([1, 2], tags)])
        return (read(distances=path, nodes=NODES.format(c)).distance / STEP_KM).round(3)

    return run


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 1, 1),
        ({"oneway": "yes"}, 1, 3),
        ({"oneway": "-1"}, 3, 1),
        ({"junction": "roundabout"}, 1, 3),
        ({"highway": "motorway"}, 1, 3),
        ({"highway": "motorway", "oneway": "no"}, 1, 1),
        ({"highway": "footway"}, 3, 3),
        ({"access": "private"}, 3, 3),
        ({"motor_vehicle": "no"}, 3, 3),
        ({"access": "no", "motorcar": "yes"}, 1, 1),
    ],
)
def test_one_way_streets_and_access(steps, tags, there, back):
    assert steps(tags)[[0, 1], [1, 0]].tolist() == [there, back]


def test_nodes_start_on_the_main_network_with_a_notice_if_it_is_far(steps, read):
    assert steps({}, c=10.022)[0, 2] == 2
    assert read.notices == ""
    assert steps({}, c=10.04)[0, 2] == 2
    assert "far from 1 node: 'C' (2.2 km)" in read.notices


def test_the_cache_goes_by_content_and_survives_damage(steps, tmp_path, monkeypatch):
    plain, parsed = roads.road_graph, []
    monkeypatch.setattr(roads, "road_graph", lambda request: parsed.append(1) or plain(request))
    assert [steps(tags)[1, 0] for tags in ({}, {}, {"oneway": "yes"})] == [1, 1, 3]
    assert len(parsed) == 2
    for path in (tmp_path / "cache").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:50])
    assert (steps({})[1, 0], len(parsed)) == (1, 3)


def test_what_a_map_lacks(read, tmp_path, monkeypatch):
    path, nodes = road_map(tmp_path / "map.osm.pbf", STREETS), NODES.format(10.02)
    assert "needs a table of latitudes and longitudes" in refusal(read, distances=path)
    assert "cut short" in refusal(read, distances=path.read_bytes()[:-20], nodes=nodes)
    paths = road_map(tmp_path / "paths.osm.pbf", [([1, 2], {"highway": "path"})])
    assert "no road for cars" in refusal(read, distances=paths, nodes=nodes)
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert 'pip install "cyclehub-pipeline[roads]"' in refusal(read, distances=path, nodes=nodes)
