"""A small map of a design, for Dagster's metadata."""

import base64
import re
from collections.abc import Iterable
from html import escape

import numpy as np

from cyclehub_pipeline.problem import Design, Network
from cyclehub_pipeline.report import layout

WIDTH, HEIGHT, MARGIN = 560, 340, 40
RING, SECONDARY, SPOKE = "#1d4e89", "#d9730d", "#9aa7b4"
MOST_LABELS = 16
NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


def map_markdown(network: Network, design: Design) -> str:
    """Markdown with the map as an inline image, and a line on how to read it."""
    caption = "Blue: the ring. Orange: secondary hubs. Grey: spokes."
    if np.isfinite(network.latitude + network.longitude).all():
        points = layout.project(network.latitude, network.longitude)
    else:
        points = layout.from_distances(network.distance)
        caption += " Without coordinates for every node, they are laid out from the distances."
    image = base64.b64encode(_svg(network, design, points).encode()).decode()
    return f"![Map of the design](data:image/svg+xml;base64,{image})\n\n{caption}"


def _svg(network: Network, design: Design, points: layout.Floats) -> str:
    extent = np.maximum(points.max(axis=0), 1e-9)
    scale = min(np.array([WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN]) / extent)
    pixels = (points - extent / 2) * [scale, -scale] + [WIDTH / 2, HEIGHT / 2]
    place = dict(zip(network.nodes, pixels.round().astype(int).tolist(), strict=True))

    def lines(pairs: Iterable[tuple[str, str]], colour: str, width: int) -> str:
        path = "".join("M{} {} {} {}".format(*place[a], *place[b]) for a, b in pairs)
        return f'<path d="{path}" stroke="{colour}" stroke-width="{width}"/>'

    def dots(nodes: Iterable[str], colour: str, width: int) -> str:
        path = "".join("M{} {}h0".format(*place[node]) for node in nodes)
        return f'<path d="{path}" stroke="{colour}" stroke-width="{width}"/>'

    def label(hub: str) -> str:
        x, y = place[hub]
        name = NOT_XML.sub(" ", network.names[network.index[hub]])[:24]
        return f'<text x="{x}" y="{y - 10}">{escape(name)}</text>'

    ring = design.ring
    return "".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" ',
            f'viewBox="0 0 {WIDTH} {HEIGHT}" stroke-linecap="round">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            lines(design.assignment.items(), SPOKE, 1),
            lines(design.secondary.items(), SECONDARY, 2),
            lines(zip(ring, ring[1:] + ring[:1], strict=True), RING, 4),
            dots(network.nodes, SPOKE, 5),
            dots(design.secondary, SECONDARY, 10),
            dots(ring, RING, 14),
            '<g font-family="sans-serif" font-size="12" text-anchor="middle" stroke="#fff" ',
            'stroke-width="3" paint-order="stroke">',
            *map(label, [*ring, *design.secondary][:MOST_LABELS]),
            "</g></svg>",
        ]
    )
