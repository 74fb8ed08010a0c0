"""Shortest paths between a few vertices of a large graph.

Dijkstra's method visits the whole graph from each origin. So the graph is first shrunk, by two
steps that keep every distance between the ends: junctions give way to links past them, and links
that a detour beats are dropped.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cyclehub_pipeline.inputs.geometry import Floats

Vertices = NDArray[np.integer]

_MOST_SHORTCUTS = 900  # links in times links out, of a junction that may be bypassed
_MOST_DETOURS = 2500  # the same, of a junction through which detours are tried
_ROUNDS = 3  # of bypassing, in a pass
_MOST_GROWTH = 2  # times the links, at which a pass is given up, as on a graph unlike a map
# Measured costs, in units of the time that Dijkstra's method spends on one link.
_VERTEX_COST = 17
_PASS_COST = 400  # for each link
_CELLS_AT_ONCE = 2**23  # origins times vertices, in one call of Dijkstra's method
_DIGITS = 12  # that are kept, since the later ones depend on the order in which links were added


def shortest_paths(
    tail: Vertices, head: Vertices, length: Floats, origins: Vertices, destinations: Vertices
) -> Floats:
    """From each origin to each destination over one-way links; infinite where there is no path."""
    from scipy.sparse import csgraph, csr_array

    links = _least(pl.DataFrame({"tail": tail, "head": head, "length": length}))
    links, ends = _renumbered(links, np.concatenate([origins, destinations]))
    links, ends = _shrunk(links, ends, len(origins))
    size = _size(links, ends)
    tail, head, length = (column.to_numpy() for column in links.sort("tail", "head"))
    graph = csr_array((length, (tail, head)), shape=(size, size))
    order = csgraph.reverse_cuthill_mckee(graph)  # neighbours near each other in memory
    graph = graph[order][:, order]
    origins, destinations = np.split(np.argsort(order)[ends], [len(origins)])
    step = max(_CELLS_AT_ONCE // size, 1)
    paths = np.concatenate(
        [
            csgraph.dijkstra(graph, indices=origins[i : i + step])[:, destinations]
            for i in range(0, len(origins), step)
        ]
    )
    plain = (paths > 1e-9) & (paths < 10**_DIGITS)
    scale = 10 ** (_DIGITS - np.ceil(np.log10(paths[plain])))
    paths[plain] = np.rint(paths[plain] * scale) / scale
    return paths


def _shrunk(links: pl.DataFrame, ends: Vertices, searches: int) -> tuple[pl.DataFrame, Vertices]:
    """Makes passes for as long as the last one's gain, had it again, would pay for the next."""

    def work(links: pl.DataFrame, ends: Vertices) -> int:
        return searches * (_VERTEX_COST * _size(links, ends) + len(links))

    gain = 0.5
    while len(links) and gain * work(links, ends) > _PASS_COST * len(links):
        fewer = links
        for _ in range(_ROUNDS):
            if len(fewer := _bypassed(fewer, ends)) > _MOST_GROWTH * len(links):
                return links, ends
        smaller = _renumbered(_without_long_ways(fewer, ends), ends)
        if (gain := 1 - work(*smaller) / work(links, ends)) > 0:
            links, ends = smaller
    return links, ends


def _bypassed(links: pl.DataFrame, ends: Vertices) -> pl.DataFrame:
    """Replaces each junction that needs fewer shortcuts than its neighbours do by those."""
    tail, head, shortcuts = _ways_through(links, ends)
    goes = shortcuts <= _MOST_SHORTCUTS
    goes[ends] = False
    turn = shortcuts * len(goes) + np.random.default_rng(0).permutation(len(goes))
    goes[np.where(turn[tail] < turn[head], head, tail)[goes[tail] & goes[head]]] = False
    through = _joined(links.filter(goes[head]), links.filter(goes[tail]))
    past = through.select("tail", "head", length=pl.col("first") + pl.col("second")).collect()
    return _least(pl.concat([links.filter(~goes[tail] & ~goes[head]), past]))


def _without_long_ways(links: pl.DataFrame, ends: Vertices) -> pl.DataFrame:
    """Drops each link that two shorter ones can replace; being shorter, they never rest on it."""
    links = links.sort("tail", "head")  # which halves the time of the joins
    _, head, detours = _ways_through(links, ends)
    first, second, length = pl.col("first"), pl.col("second"), pl.col("length")
    beaten = (
        _joined(links.filter(detours[head] <= _MOST_DETOURS), links)
        .join(links.lazy(), on=["tail", "head"])
        .filter(first + second <= length, first < length, second < length)
    )
    return links.lazy().join(beaten, on=["tail", "head"], how="anti").collect(engine="streaming")


def _ways_through(links: pl.DataFrame, ends: Vertices) -> tuple[Vertices, Vertices, Vertices]:
    """The links' tails and heads, and each vertex's links in times its links out."""
    tail, head, size = links["tail"].to_numpy(), links["head"].to_numpy(), _size(links, ends)
    return tail, head, np.bincount(tail, minlength=size) * np.bincount(head, minlength=size)


def _joined(first: pl.DataFrame, second: pl.DataFrame) -> pl.LazyFrame:
    into = first.lazy().rename({"head": "via", "length": "first"})
    return into.join(second.lazy().rename({"tail": "via", "length": "second"}), on="via")


def _least(links: pl.DataFrame) -> pl.DataFrame:
    """Without loops, and with the shortest of parallel links."""
    return links.filter(pl.col("tail") != pl.col("head")).group_by("tail", "head").min()


def _size(links: pl.DataFrame, ends: Vertices) -> int:
    return 1 + max(int(x.max(initial=0)) for x in (ends, *(c.to_numpy() for c in links[:, :2])))


def _renumbered(links: pl.DataFrame, ends: Vertices) -> tuple[pl.DataFrame, Vertices]:
    """With no gaps in the vertices' numbers."""
    tail, head = links["tail"].to_numpy(), links["head"].to_numpy()
    used = np.zeros(_size(links, ends), bool)
    used[tail] = used[head] = used[ends] = True
    number = np.cumsum(used, dtype=np.int32) - 1
    return links.with_columns(tail=number[tail], head=number[head]), number[ends]
