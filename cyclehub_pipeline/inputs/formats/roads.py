"""Driving distances on an OpenStreetMap extract."""

import hashlib
import io
import zipfile
from array import array
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclehub_pipeline.files import cache_folder, whole_file
from cyclehub_pipeline.inputs.cells.grid import TableLocation
from cyclehub_pipeline.inputs.cells.pairs import Measure
from cyclehub_pipeline.inputs.formats.files import import_extra
from cyclehub_pipeline.inputs.formats.request import Request
from cyclehub_pipeline.inputs.geometry import KM_DECIMALS, Floats, great_circles
from cyclehub_pipeline.inputs.paths import Vertices, shortest_paths
from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.problem.wording import counted, quoted

FAR_KM = 1.0
_RULES_VERSION = b"1"  # raise it when a change here gives other distances, to renew the cache
_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ROADS = (*_MAIN, *(f"{k}_link" for k in _MAIN), "unclassified", "residential", "living_street")
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific decides
_CLOSED = ("no", "private", "agricultural", "forestry", "emergency", "psv", "bus")
_FORWARD, _BACKWARD = 1, 2
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), _FORWARD),
    **dict.fromkeys(("-1", "reverse"), _BACKWARD),
    **dict.fromkeys(("no", "false", "0"), _FORWARD | _BACKWARD),
    "reversible": 0,  # by the time of day, so open in neither direction for sure
}
_UNITS_A_DEGREE = 1e7


def read_roads(request: Request) -> Measure:
    description = "driving distances between the nodes, in km"
    return Measure(TableLocation(request.name), description, True, partial(_drive, request))


def _drive(
    request: Request, nodes: list[str], latitude: Floats, longitude: Floats
) -> tuple[Floats, list[str]]:
    path = _cache_file(request, latitude, longitude)
    try:
        with path.open("rb") as file, np.load(file) as kept:
            km, off_road = kept["km"], kept["off_road"]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        km, off_road = _route(request, latitude, longitude)
        with suppress(OSError), whole_file(path) as temporary, temporary.open("wb") as out:
            np.savez(out, km=km, off_road=off_road)
    far = [i for i in np.argsort(-off_road) if off_road[i] > FAR_KM]
    examples = ", ".join(f"{quoted(nodes[i])} ({off_road[i]:,.1f} km)" for i in far[:5])
    notice = (
        f"{request.name}: the main road network is far from {counted(len(far), 'node')}: "
        f"{examples}. Distances start at the nearest road. Check the coordinates, and that the "
        "extract covers them."
    )
    return km, [notice] * bool(far)


def _cache_file(request: Request, latitude: Floats, longitude: Floats) -> Path:
    source = request.source()
    with source if isinstance(source, io.BytesIO) else source.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(_RULES_VERSION + latitude.tobytes() + longitude.tobytes())
    return cache_folder() / "roads" / f"{digest.hexdigest()}.npz"


class RoadGraph(NamedTuple):
    """Each road node's position, and whether it is a mere bend; and each drivable segment.

    The segments along one direction of a way follow each other.
    """

    latitude: Floats
    longitude: Floats
    is_bend: NDArray[np.bool_]
    tail: Vertices
    head: Vertices


def _route(request: Request, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """The distances, and how far each node is from the road at which it starts."""
    lat, lon, is_bend, tail, head = roads = road_graph(request)
    ends = _nearest(roads, latitude, longitude)
    is_bend[ends] = False
    first = np.flatnonzero(~(is_bend[tail] & (tail == np.append(-1, head[:-1]))))
    last = np.append(first[1:], len(tail)) - 1
    lengths = np.add.reduceat(great_circles(lat[tail], lon[tail], lat[head], lon[head]), first)
    km = shortest_paths(tail[first], head[last], lengths, ends, ends).round(KM_DECIMALS)
    return km, great_circles(latitude, longitude, lat[ends], lon[ends])


def _nearest(roads: RoadGraph, latitude: Floats, longitude: Floats) -> Vertices:
    """Road nodes of the largest part in which each can reach every other."""
    from scipy.sparse import csgraph, csr_array
    from scipy.spatial import KDTree

    lat, lon, _, tail, head = roads
    graph = csr_array((np.ones(len(tail), bool), (tail, head)), shape=(len(lat),) * 2)
    _, part = csgraph.connected_components(graph, connection="strong")
    main = np.flatnonzero(part == np.bincount(part).argmax())
    tree = KDTree(_in_space(lat[main], lon[main]), balanced_tree=False)
    return main[tree.query(_in_space(latitude, longitude))[1]]


def road_graph(request: Request) -> RoadGraph:
    osmium = import_extra("osmium", "roads", request.name)
    file = osmium.io.File(str(request.path), "pbf")
    if request.unpacked is not None:
        file = osmium.io.FileBuffer(request.unpacked, "pbf")
    points, ways = array("q"), array("q")
    try:
        for way in (
            osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
            .with_locations()
            .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
            .with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in _ROADS)))
        ):
            if directions := _directions(way.tags):
                for node in way.nodes:
                    at = node.location
                    points.extend((node.ref, at.y, at.x))
                ways.extend((len(way.nodes), directions))
    except RuntimeError as error:
        raise InputError(
            f"{request.name}: cannot be read as an OpenStreetMap extract ({error}). It may be cut "
            "short; fetch it again."
        ) from None
    (ids, y, x), (sizes, open_to) = np.reshape(points, (-1, 3)).T, np.reshape(ways, (-1, 2)).T
    _, first, vertex, uses = np.unique(
        ids, return_index=True, return_inverse=True, return_counts=True
    )
    way = np.repeat(np.arange(len(sizes)), sizes)
    inside = np.abs(y) <= 90 * _UNITS_A_DEGREE  # a way may run on past the extract's edge
    segment = np.flatnonzero((way[:-1] == way[1:]) & inside[:-1] & inside[1:])
    if not len(segment):
        raise InputError(f"{request.name}: it has no road for cars; give a larger extract.")
    on, back = (segment[open_to[way[segment]] & bit > 0] for bit in (_FORWARD, _BACKWARD))
    vertex, back = vertex.astype(np.int32), back[::-1]
    tail, head = vertex[np.concatenate([on, back + 1])], vertex[np.concatenate([on + 1, back])]
    return RoadGraph(y[first] / _UNITS_A_DEGREE, x[first] / _UNITS_A_DEGREE, uses == 1, tail, head)


def _directions(tags: Any) -> int:
    if next(filter(None, map(tags.get, _ACCESS)), None) in _CLOSED:
        return 0
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return _ONE_WAY.get(tags.get("oneway"), _FORWARD if implied else _FORWARD | _BACKWARD)


def _in_space(latitude: Floats, longitude: Floats) -> Floats:
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
