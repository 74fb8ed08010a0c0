"""A network's raw tables, in a DuckDB file of their own."""

from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from cyclehub_pipeline.problem import Network
from cyclehub_pipeline.store.files import DUCKDB_CONFIG, digest, read_end, whole_file
from cyclehub_pipeline.store.plan import StoredInput


def describe(network: Network) -> StoredInput:
    """The plan's entry for a network. A new name or coordinate makes a new file, but no solve."""
    looks = digest(network.names, network.latitude.tolist(), network.longitude.tolist())
    return StoredInput(
        file=f"{network.fingerprint}-{looks}.duckdb",
        fingerprint=network.fingerprint,
        n=network.n,
        collection=network.collection,
        distribution=network.distribution,
    )


def write_network(path: Path, network: Network) -> None:
    ids = pa.array(network.nodes, pa.string())

    def pairs(matrix: np.ndarray, kept: np.ndarray) -> pa.Table:
        origins, destinations = np.nonzero(kept)
        return pa.table(
            {
                "origin": ids.take(origins),
                "destination": ids.take(destinations),
                "value": matrix[kept],
            }
        )

    tables = {
        "nodes": pa.table(
            {
                "node": ids,
                "position": np.arange(1, network.n + 1, dtype=np.int32),
                "name": pa.array(network.names, pa.string()),
                "latitude": pa.array(network.latitude, from_pandas=True),  # NaN becomes null
                "longitude": pa.array(network.longitude, from_pandas=True),
                "may_be_central": network.may_be_central,
                "may_be_secondary": network.may_be_secondary,
            }
        ),
        "flows": pairs(network.flow, network.flow > 0),
        "distances": pairs(network.distance, np.ones_like(network.distance, dtype=bool)),
        "factors": pa.table(
            {"collection": [network.collection], "distribution": [network.distribution]}
        ),
    }
    config = DUCKDB_CONFIG | {"default_block_size": 16_384}  # or a tiny network takes 1.3 MB
    with whole_file(path) as temporary, duckdb.connect(temporary, config=config) as con:
        for name, table in tables.items():
            con.from_arrow(table).create(name)
        con.execute("checkpoint")  # closing would hide a failure to write


def read_network(path: Path) -> Network | None:
    """The network in a file; None if the file is missing or is not what its name says."""
    if not read_end(path, 1):
        return None
    try:
        with duckdb.connect(path, read_only=True) as con:
            nodes = con.sql("from nodes order by position").to_arrow_table()
            ((collection, distribution),) = con.sql("from factors").fetchall()
            flow, distance = (_matrix(con, name, len(nodes)) for name in ("flows", "distances"))
    except duckdb.Error:
        return None
    network = Network(
        nodes["node"].to_pylist(),
        flow,
        distance,
        names=nodes["name"].to_pylist(),
        latitude=nodes["latitude"].to_numpy(),
        longitude=nodes["longitude"].to_numpy(),
        may_be_central=nodes["may_be_central"].to_numpy(),
        may_be_secondary=nodes["may_be_secondary"].to_numpy(),
        collection=collection,
        distribution=distribution,
    )
    return network if describe(network).file == path.name else None


def _matrix(con: duckdb.DuckDBPyConnection, table: str, n: int) -> np.ndarray:
    cells = con.sql(
        f"""select o.position - 1 as i, d.position - 1 as r, value from {table}
        join nodes o on o.node = origin join nodes d on d.node = destination"""
    ).fetchnumpy()
    matrix = np.zeros((n, n))
    matrix[np.asarray(cells["i"]), np.asarray(cells["r"])] = cells["value"]
    return matrix
