import base64
import re
from xml.etree import ElementTree

import pytest

from cyclehub_pipeline.problem import Network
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
    assert "laid out" not in markdown and "Natural Earth" in markdown


def test_a_world_map_stays_small_and_a_link_takes_the_shorter_way_round():
    network = Network(list("abc"), 1.0, 0.0, latitude=[50, 30, -30], longitude=[-120, 120, 20])
    markdown = map_markdown(network, random_design(network, 3, 0, 0))
    assert 5_000 < len(markdown) < 20_000
    assert picture(markdown).find("{*}path[@stroke-width='4']").get("d").count("M") == 4


@pytest.mark.parametrize("n", [1, 3])
def test_nodes_in_one_place_still_make_a_picture(n):
    network = Network(list("abc")[:n], 1.0, 0.0)
    (label,) = picture(map_markdown(network, random_design(network, 1, 0, 0))).findall(".//{*}text")
    assert 0 < int(label.get("x")) < 560
