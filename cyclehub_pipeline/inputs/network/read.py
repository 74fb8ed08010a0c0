"""From files to a valid network."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cyclehub_pipeline.inputs.formats.files import read_steadily
from cyclehub_pipeline.inputs.network.assemble import Assembly, RawNetwork
from cyclehub_pipeline.inputs.network.schemas import failures
from cyclehub_pipeline.inputs.study.sources import NetworkSource, TableLike, network_source
from cyclehub_pipeline.problem import InputError, Network


def read_network(
    file: TableLike | None = None,
    *,
    flows: TableLike | None = None,
    distances: TableLike | None = None,
    nodes: TableLike | None = None,
    first: int | None = None,
    collection: float | None = None,
    distribution: float | None = None,
) -> Network:
    """Reads and validates a network, from one `file` that holds it all or from its tables.

    Each is a path, or a mapping with `file` and options, as in a study. `first` keeps that many
    nodes. Raises InputError with every problem found.
    """
    source = network_source(
        file,
        flows=flows,
        distances=distances,
        nodes=nodes,
        first=first,
        collection=collection,
        distribution=distribution,
    )
    return validate(read_raw(source))


def read_raw(source: NetworkSource) -> RawNetwork:
    """Raises InputError if a file cannot be understood. `validate` judges the values."""
    return read_steadily(source.files(), lambda files: Assembly(source, files).run())


def validate(raw: RawNetwork) -> Network:
    """Raises InputError with every failure."""
    problems = list(raw.problems)
    for table in ("nodes", "flows", "distances"):
        problems += failures(table, getattr(raw, table), raw.places[table])
    if problems:
        raise InputError(*dict.fromkeys(problems))
    nodes = raw.nodes
    return Network(
        nodes["node"].to_list(),
        _matrix(raw.flows, len(nodes)),
        _matrix(raw.distances, len(nodes)),
        may_be_central=nodes["may_be_central"].to_numpy(),
        may_be_secondary=nodes["may_be_secondary"].to_numpy(),
        collection=raw.collection,
        distribution=raw.distribution,
        names=nodes["name"].to_list(),
        latitude=nodes["latitude"].to_numpy(),
        longitude=nodes["longitude"].to_numpy(),
    )


def _matrix(rows: pl.DataFrame, n: int) -> NDArray[np.float64]:
    """Sums each pair's rows in the file's order, so that the last digit is the same every time."""
    origin, destination = (rows[end].to_physical().to_numpy() for end in ("origin", "destination"))
    cells = origin.astype(np.intp) * n + destination
    return np.bincount(cells, rows["value"].to_numpy(), n * n).astype(float).reshape(n, n)
