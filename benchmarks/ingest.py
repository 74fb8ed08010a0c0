"""Seconds and peak memory of reading and validating a network, by size and layout.

Each case runs in a process of its own. The yardstick is polars parsing the same files as text.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl


def write_cases(folder: Path, log_rows: int, largest: int) -> Iterator[tuple[str, int, dict]]:
    """Each case's name, its number of values, and the arguments of `read_network`."""
    rng = np.random.default_rng(0)

    def matrix(n: int) -> pl.DataFrame:
        names = [f"Depot {i}" for i in range(n)]
        values = rng.uniform(1, 3000, (n, n)).round(2)
        np.fill_diagonal(values, 0)
        return pl.DataFrame(values, schema=names).insert_column(0, pl.Series("node", names))

    for n in (200, largest):
        tables = {"flows": matrix(n), "distances": matrix(n)}
        for layout in ("matrices", "matrices, decimal commas", "long tables"):
            paths = {role: folder / f"{role}.csv" for role in tables}
            for role, table in tables.items():
                if layout == "long tables":
                    long = table.unpivot(index="node", variable_name="to").rename({"node": "from"})
                    long.write_csv(paths[role])
                elif "commas" in layout:
                    table.write_csv(paths[role], separator=";", decimal_comma=True)
                else:
                    table.write_csv(paths[role])
            yield f"{n:,} nodes, CSV {layout}", 2 * n * n, paths
        if n == 200:
            import xlsxwriter

            with xlsxwriter.Workbook(folder / "network.xlsx") as book:
                for role, table in tables.items():
                    table.write_excel(book, role)
            yield f"{n:,} nodes, workbook", 2 * n * n, {"file": folder / "network.xlsx"}
    distances = matrix(400)
    distances.write_csv(folder / "distances.csv")
    log = pl.DataFrame(
        {
            "shipment": np.arange(log_rows),
            **{end: distances["node"][rng.integers(0, 400, log_rows)] for end in ("from", "to")},
            "kg": rng.uniform(0.1, 30, log_rows).round(1),
        }
    )
    for kind, write in (("csv", log.write_csv), ("parquet", log.write_parquet)):
        write(folder / f"log.{kind}")
        paths = {"flows": folder / f"log.{kind}", "distances": folder / "distances.csv"}
        yield f"log of {log_rows:,} rows, {kind}", log_rows + 400**2, paths


def measure(paths: dict[str, str]) -> dict[str, float | None]:
    from cyclehub_pipeline.inputs.network import read_network

    with tempfile.TemporaryDirectory() as folder:  # pandera loads its back end on first use
        (tiny := Path(folder, "tiny.csv")).write_text("from,to,flow,km\nA,B,1,2\n")
        read_network(tiny)
    start = time.perf_counter()
    read_network(**paths)
    seconds = time.perf_counter() - start
    peak, yardstick = peak_bytes(), None
    if all(path.endswith(".csv") for path in paths.values()):
        start = time.perf_counter()
        for path in paths.values():
            with Path(path).open() as file:
                separator = ";" if ";" in file.readline() else ","
            pl.read_csv(path, separator=separator, infer_schema=False)
        yardstick = time.perf_counter() - start
    return {"seconds": seconds, "peak": peak, "yardstick": yardstick}


def peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000, help="rows in the shipment log")
    parser.add_argument("--nodes", type=int, default=2_000, help="nodes in the large network")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(json.loads(options.measure))))
        return
    print("| input | seconds | µs a value | × parsing alone | peak MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, values, paths in write_cases(Path(folder), options.rows, options.nodes):
            command = ["-m", "benchmarks.ingest", "--measure", json.dumps(paths, default=str)]
            result = json.loads(subprocess.check_output([sys.executable, *command]))
            seconds, yardstick = result["seconds"], result["yardstick"]
            ratio = f"{seconds / yardstick:.0f}" if yardstick else ""
            print(
                f"| {name} | {seconds:.2f} | {1e6 * seconds / values:.2f} | {ratio} "
                f"| {result['peak'] / 2**20:,.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
