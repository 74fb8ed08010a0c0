"""Distances between points, and over links."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Vertices = NDArray[np.integer]

EARTH_RADIUS_KM = 6371.0088
KM_DECIMALS = 6  # to the millimetre, so that another machine's sine gives the same fingerprint
_MOST_SHORTCUTS = 9  # links in times links out, of a junction that is worth bypassing
_LEAST_GAIN = 0.02  # the share of the junctions that a round of bypassing has to remove
_CELLS_AT_ONCE = 2**23  # origins times vertices, in one call of Dijkstra's method


def great_circles(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """Kilometres from each point a to its point b, by the haversine formula."""
    phi_a, lam_a, phi_b, lam_b = map(np.radians, (lat_a, lon_a, lat_b, lon_b))
    across = np.cos(phi_a) * np.cos(phi_b) * np.sin((lam_a - lam_b) / 2) ** 2
    haversine = np.sin((phi_a - phi_b) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def on_the_globe(latitude: Floats, longitude: Floats) -> bool:
    """Whether these could be degrees."""
    return not ((np.abs(latitude) > 90) | (np.abs(longitude) > 180)).any()


def shortest_paths(
    tail: Vertices, head: Vertices, length: Floats, origins: Vertices, destinations: Vertices
) -> Floats:
    """From each origin to each destination over one-way links; infinite where there is no path."""
    from scipy.sparse import csgraph, csr_array

    ends = np.concatenate([origins, destinations])
    links = pl.DataFrame({"tail": tail, "head": head, "length": length})
    links = _bypassed(_least(links.cast({"tail": pl.Int32, "head": pl.Int32})), ends)
    left, codes = np.unique(
        np.concatenate([links["tail"], links["head"], ends]), return_inverse=True
    )
    tail, head, origins, destinations = np.split(
        codes.astype(np.int32), np.cumsum([len(links), len(links), len(origins)])
    )
    graph = csr_array((links["length"].to_numpy(), (tail, head)), shape=(len(left),) * 2)
    order = csgraph.reverse_cuthill_mckee(graph)  # neighbours near each other in memory
    graph, rank = graph[order][:, order], np.argsort(order)
    step = max(_CELLS_AT_ONCE // len(left), 1)
    paths = np.concatenate(
        [
            csgraph.dijkstra(graph, indices=rank[origins[i : i + step]])[:, rank[destinations]]
            for i in range(0, len(origins), step)
        ]
    )
    # The way back adds the same lengths in another order, which can change the last digit.
    return np.where(np.isclose(paths, paths.T, rtol=1e-13, atol=0), np.fmin(paths, paths.T), paths)


def _least(links: pl.DataFrame) -> pl.DataFrame:
    """Without loops, and with the shortest of parallel links."""
    links = links.filter(pl.col("tail") != pl.col("head"))
    return links.group_by("tail", "head").min().sort("tail", "head")


def _bypassed(links: pl.DataFrame, ends: Vertices) -> pl.DataFrame:
    """Replaces bends, dead ends and small junctions, most of a road map, by links past them."""
    size = 1 + max(int(part.max(initial=0)) for part in (links[:, :2].to_numpy(), ends))
    turn = np.random.default_rng(0).permutation(size)
    while True:
        tail, head = links["tail"].to_numpy(), links["head"].to_numpy()
        leaving, entering = (np.bincount(end, minlength=size) for end in (tail, head))
        present = leaving + entering > 0
        goes = present & (leaving * entering <= _MOST_SHORTCUTS)
        goes[ends] = False
        both = goes[tail] & goes[head]  # of two neighbours, one waits for a later round
        goes[np.where(turn[tail] < turn[head], head, tail)[both]] = False
        if goes.sum() <= _LEAST_GAIN * present.sum():
            return links
        past = links.filter(goes[head]).join(
            links.filter(goes[tail]), left_on="head", right_on="tail", suffix="_on"
        )
        past = past.select("tail", head="head_on", length=pl.col("length") + pl.col("length_on"))
        links = _least(pl.concat([links.filter(~goes[tail] & ~goes[head]), past]))
