"""Natural Earth's coasts and borders, as lines of longitude and latitude."""

import json
import lzma
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from cyclehub_pipeline.report.geo.layout import Floats

CREDIT = "Made with Natural Earth"


class Atlas(NamedTuple):
    """`coasts` are closed. No line jumps at the antimeridian, so longitudes may pass 180."""

    coasts: list[Floats]
    borders: list[Floats]


@cache
def atlas(scale: Literal["50m", "10m"]) -> Atlas:
    """Reads a TopoJSON file, whose shapes are lists of shared arcs, with ~i for arc i reversed."""
    file = Path(__file__).parent / "natural_earth" / f"countries-{scale}.json.xz"
    topology = json.loads(lzma.decompress(file.read_bytes()))
    step, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * step + origin for arc in topology["arcs"]]
    coasts = [
        np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])
        for ring in _rings(topology["objects"]["land"])
    ]
    sides = Counter(max(i, ~i) for ring in _rings(topology["objects"]["countries"]) for i in ring)
    return Atlas(
        coasts=[_closed(_unbroken(coast)) for coast in coasts],
        borders=[_unbroken(arcs[i]) for i, countries in sides.items() if countries > 1],
    )


def _rings(collection: Any) -> Iterator[list[int]]:
    for shape in collection["geometries"]:
        for polygon in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
            yield from polygon


def _unbroken(line: Floats) -> Floats:
    if np.ptp(line[:, 0]) < 180:
        return line
    return np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])


def _closed(coast: Floats) -> Floats:
    """A line that goes once round the globe closes through the South Pole."""
    first, last = coast[0, 0], coast[-1, 0]
    return np.vstack([coast, [[last, -90], [first, -90]]]) if abs(last - first) > 180 else coast
