import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from cyclehub_pipeline.problem import Network
from cyclehub_pipeline.report import layout
from cyclehub_pipeline.report.thumbnail import map_markdown
from tests.marts.study import NASTY, random_design
from tests.oracle import random_network


def picture(markdown):
    (image,) = re.findall(r"\(data:image/svg\+xml;base64,([^)]+)\)", markdown)
    return ElementTree.fromstring(base64.b64decode(image))


def test_hub_names_are_text_in_a_well_formed_picture():
    plain = random_network(0, len(NASTY))
    network = Network(NASTY, plain.flow, plain.distance)
    markdown = map_markdown(network, random_design(network, 5, 3, 0))
    labels = {text.text for text in picture(markdown).findall(".//{*}text")}
    assert labels == {name[:24] for name in NASTY}
    assert "laid out from the distances" in markdown


def test_north_is_up_and_east_is_right():
    network = Network(["sw", "ne"], 1.0, 0.0, latitude=[10, 20], longitude=[170, -175])
    markdown = map_markdown(network, random_design(network, 2, 0, 0))
    at = {
        text.text: (int(text.get("x")), int(text.get("y")))
        for text in picture(markdown).findall(".//{*}text")
    }
    assert at["sw"][0] < at["ne"][0] and at["sw"][1] > at["ne"][1]
    assert "laid out" not in markdown


@pytest.mark.parametrize("n", [2, 3, 30, 150])
def test_a_layout_recovers_distances_on_a_plane(n):
    distance = random_network(n, n).distance
    points = layout.from_distances(distance)
    drawn = np.linalg.norm(points[:, None] - points, axis=2)
    assert drawn / drawn.max() == approx(distance / distance.max(), abs=1e-6)


def test_a_remote_node_does_not_shrink_the_rest():
    places = np.vstack([np.random.default_rng(0).random((40, 2)), [50, 0]])
    points = layout.from_distances(np.linalg.norm(places[:, None] - places, axis=2))
    assert np.ptp(points[:40], axis=0).min() > 0.4
    assert np.linalg.norm(points - points.mean(axis=0), axis=1).argmax() == 40


@pytest.mark.parametrize("n", [1, 3])
def test_nodes_in_one_place_still_make_a_picture(n):
    network = Network(list("abc")[:n], 1.0, 0.0)
    (label,) = picture(map_markdown(network, random_design(network, 1, 0, 0))).findall(".//{*}text")
    assert 0 < int(label.get("x")) < 560
