"""`cyclehub compile`, and what `cyclehub solve` leaves unloaded."""

import subprocess
import sys

import pytest

from tests.pipeline.harness import CYCLEHUB, TOWN, write_network

pytestmark = pytest.mark.slow


def test_compile_leaves_nothing_to_compile():
    command = [*CYCLEHUB, "compile"]
    runs = [subprocess.run(command, capture_output=True, text=True) for _ in range(2)]
    assert [(run.returncode, run.stdout) for run in runs] == [(0, "The search is compiled.\n")] * 2
    assert runs[1].stderr == ""


def test_solve_imports_nothing_heavy_that_it_does_not_use(tmp_path):
    code = (
        "import atexit, sys; from cyclehub_pipeline.cli import main;"
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    flags = [f"--{name}={value}" for name, value in write_network(tmp_path, TOWN, "town").items()]
    command = [sys.executable, "-c", code, "solve", "-p", "2", *flags]
    loaded = set(subprocess.check_output(command, cwd=tmp_path, text=True).split())
    assert "polars" in loaded
    assert not loaded & {"pandas", "hypothesis", "numba", "dagster", "duckdb", "pyomo"}
