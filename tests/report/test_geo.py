import re

import numpy as np
import pytest
from pytest import approx

from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.report.geo import layout
from cyclehub_pipeline.report.geo.basemap import PAGE_BYTES, on_earth
from cyclehub_pipeline.report.geo.tiles import tile_layer
from tests.oracle import random_network

# Latitude, longitude, and whether that is on land.
PLACES = {
    "europe": [(40.4, -3.7, 1), (52.2, 21.0, 1), (45.5, -5, 0), (35.5, 18, 0), (40.1, 9.1, 1)],
    "antimeridian": [(67, 179.9, 1), (67, -179, 1), (58, 179.9, 0), (58, -175, 0), (65, -150, 1)],
    "south": [(-23.7, 133.9, 1), (-38, 160, 0), (-44.5, 170, 1), (-30, -175, 0)],
    "equator": [(10, 20, 1), (-10, 25, 1), (0, 0, 0), (-5, 48, 0)],
    "caspian": [(42, 50.5, 0), (35.7, 51.4, 1), (48, 60, 1), (43, 34, 0)],
    "world": [(40, -100, 1), (30, -40, 0), (35, 105, 1), (-25, 80, 0), (0, 20, 1), (-82, 50, 1)],
    "cut_asia": [
        (40, -100, 1),
        (45, 5, 1),
        (67, -179, 1),
        (0, -160, 0),
        (-25, 135, 1),
        (30, -40, 0),
    ],
}


def great_circles(latitude, longitude):
    a, o = np.radians(latitude), np.radians(longitude)
    points = np.column_stack([np.cos(a) * np.cos(o), np.cos(a) * np.sin(o), np.sin(a)])
    return 6371.0088 * np.arccos(np.clip(points @ points.T, -1, 1))


def lines(path):
    for part in path.split("M")[1:]:
        yield np.array(re.findall(r"-?\d+", part), dtype=float).reshape(-1, 2).cumsum(axis=0)


def is_inside(path, point):
    (x, y), crossings = point + 0.25, 0
    for line in lines(path):
        (x0, y0), (x1, y1) = line.T, np.roll(line, -1, axis=0).T
        spans = (y0 > y) != (y1 > y)
        crossings += (x < x0[spans] + (y - y0[spans]) * (x1 - x0)[spans] / (y1 - y0)[spans]).sum()
    return crossings % 2


@pytest.mark.parametrize("tiled", [False, True])
@pytest.mark.parametrize("name", PLACES)
def test_land_is_where_it_is_and_only_the_part_in_view_is_held(name, tiled):
    latitude, longitude, on_land = np.array(PLACES[name], dtype=float).T
    basemap = on_earth(latitude, longitude, tiled)
    globe, coasts, borders = basemap.outlines
    assert [is_inside(coasts, point) for point in basemap.points] == list(on_land)
    assert all(is_inside(globe, point) for point in basemap.points)
    assert len(coasts + borders) <= PAGE_BYTES
    held = np.vstack(list(lines(coasts)))
    assert (held > basemap.bounds[0] - 100).all() and (held < basemap.bounds[1] + 100).all()
    assert (basemap.laps is not None) == (name in ("world", "cut_asia"))


@pytest.mark.parametrize("name", ["europe", "antimeridian", "south", "equator"])
def test_a_region_is_true_to_its_scale(name):
    latitude, longitude, _ = np.array(PLACES[name], dtype=float).T
    basemap = on_earth(latitude, longitude)
    drawn = basemap.km * np.linalg.norm(basemap.points[:, None] - basemap.points, axis=2)
    assert drawn == approx(great_circles(latitude, longitude), rel=0.02, abs=1e-3)


def test_a_border_is_drawn_where_two_countries_meet():
    basemap = on_earth(np.array([49.0, 45, 55]), np.array([-105.0, -120, -85]))
    on_the_49th, in_oregon, _ = basemap.points
    corners = np.vstack(list(lines(basemap.outlines.borders)))
    assert basemap.km * np.linalg.norm(corners - on_the_49th, axis=1).min() < 50
    assert basemap.km * np.linalg.norm(corners - in_oregon, axis=1).min() > 300


def test_a_small_region_gets_finer_coasts_and_a_city_none():
    anholt = on_earth(np.array([56.708, 56.6, 56.4]), np.array([11.56, 11.3, 10.7]))
    assert [is_inside(anholt.outlines.coasts, point) for point in anholt.points] == [1, 0, 1]
    city = on_earth(np.array([55.6, 55.7]), np.array([12.5, 12.6]))
    assert city.outlines == ("", "", "") and not city.credit


@pytest.mark.parametrize("latitude", [[0, 0], [90, 90], [-90, -89], [10, 10.000001]])
def test_any_coordinates_make_a_map(latitude):
    basemap = on_earth(np.array(latitude, dtype=float), np.array([180.0, -180.0]))
    assert (basemap.points > -1e-6).all() and (basemap.points < basemap.size + 1e-6).all()


def test_tiles_are_credited_and_have_one_origin():
    url = "https://{s}.tile.openstreetmap.org/{z}/{x}/{y}{r}.png"
    origin = "https://a.tile.openstreetmap.org"
    credit = "© OpenStreetMap contributors"
    assert tile_layer(url, None) == (f"{origin}/{{z}}/{{x}}/{{y}}.png", origin, credit)
    assert tile_layer("http://maps:81/t?z={z}&x={x}&y={-y}", None)[1:] == (
        "http://maps:81",
        "Tiles © maps",
    )


@pytest.mark.parametrize(
    "url", ["", "maps/{z}/{x}/{y}", "http://maps/{z}/{x}", "http://m/{z}/{x}/{y}?{key}", None]
)
def test_a_wrong_tile_address_is_refused(url):
    with pytest.raises(InputError, match="--tiles"):
        tile_layer(url, "Ours")


@pytest.mark.parametrize("n", [2, 3, 30, 150])
def test_a_layout_recovers_distances_on_a_plane(n):
    distance = random_network(n, n).distance
    points = layout.from_distances(distance)
    drawn = np.linalg.norm(points[:, None] - points, axis=2)
    assert drawn / drawn.max() == approx(distance / distance.max(), abs=1e-6)


def test_a_remote_node_does_not_shrink_the_rest():
    places = np.vstack([np.random.default_rng(0).random((40, 2)), [50, 0]])
    points = layout.from_distances(np.linalg.norm(places[:, None] - places, axis=2))
    assert np.ptp(points[:40], axis=0).min() > 0.4 * np.ptp(points, axis=0).max()
    assert np.linalg.norm(points - points.mean(axis=0), axis=1).argmax() == 40
