"""Running the dbt project on a warehouse file."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from cyclehub_pipeline.files import cache_folder, dbt_folder, whole_file
from cyclehub_pipeline.problem import StoreError
from cyclehub_pipeline.store.files import WAREHOUSE_NAME, digest, writing

# The process is short-lived, and collecting its garbage would only slow it down.
DBT = "import gc; gc.disable(); from dbt.cli.main import cli; cli()"
PARTS = ("models", "macros", "tests")
PARSED = "partial_parse.msgpack"
MOST_QUOTED = 2000  # characters of dbt's output


@dataclass(frozen=True)
class DbtTest:
    """A test's result, and the models that it reads."""

    name: str
    models: tuple[str, ...]
    passed: bool


class DbtError(StoreError):
    """A model or a test failed."""

    def __init__(self, message: str, tests: list[DbtTest]) -> None:
        super().__init__(message)
        self.tests = tests


def project_digest() -> str:
    """Changes with the project, so that an upgrade publishes again."""
    folder = dbt_folder()
    paths = [folder / "dbt_project.yml"]
    paths += sorted(path for part in PARTS for path in (folder / part).rglob("*.*"))
    return digest([(str(p.relative_to(folder)), p.read_text(encoding="utf-8")) for p in paths])


def manifest() -> dict[str, Any]:
    """dbt's account of its sources, models and tests.

    The project is parsed once for each content, and the result is kept in the user's cache.
    """
    return _manifest(_cached("manifest.json"))


@cache
def _manifest(kept: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return json.loads(kept.read_bytes())
    with writing(Path(tempfile.gettempdir())), tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch, "target")
        process = _dbt("parse", Path(scratch, WAREHOUSE_NAME))
        if process.returncode:
            raise StoreError(
                "dbt could not read Cyclehub's models. Check that the disk has room, and run "
                f"again. dbt said:\n{_said(process)}"
            )
        whole = json.loads((target / "manifest.json").read_bytes())
        parts = {name: whole[name] for name in ("nodes", "sources")}
        with suppress(OSError):  # without a cache, each process parses
            with whole_file(_cached(PARSED)) as temporary:
                shutil.copyfile(target / PARSED, temporary)
            with whole_file(kept) as temporary:
                temporary.write_text(json.dumps(parts), encoding="utf-8")
    return parts


def build(warehouse: Path) -> list[DbtTest]:
    """Builds and tests every model, with dbt's own files beside `warehouse`."""
    folder = warehouse.parent
    with suppress(OSError):  # it only saves time, and dbt checks it before use
        (folder / "target").mkdir(exist_ok=True)
        shutil.copyfile(_cached(PARSED), folder / "target" / PARSED)
    process = _dbt("build", warehouse)
    tests = _tests(folder / "target")
    if process.returncode:
        raise DbtError(
            "dbt could not build the tables, so the warehouse stays as it was; the results are "
            "safe in the store. Check that the disk has room, and run again. "
            f"dbt said:\n{_said(process)}",
            tests,
        )
    return tests


def _cached(name: str) -> Path:
    # dbt's parse holds the project's own path.
    key = digest(project_digest(), str(dbt_folder()), metadata.version("dbt-core"))
    return cache_folder() / "dbt" / key / name


def _dbt(command: str, warehouse: Path) -> subprocess.CompletedProcess[str]:
    folder, project = warehouse.parent, dbt_folder()
    # A host project's dbt settings must not steer ours.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
    # Only the name: dbt-duckdb reads a path as a URL, which a `#` or `?` would cut short.
    environment |= {"CYCLEHUB_WAREHOUSE": warehouse.name, "DO_NOT_TRACK": "1"}
    return subprocess.run(
        [
            *(sys.executable, "-P", "-c", DBT, command),
            *("--project-dir", project, "--profiles-dir", project),
            *("--target-path", folder / "target", "--log-path", folder / "logs"),
            *("--no-send-anonymous-usage-stats", "--no-use-colors", "--quiet"),
        ],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def _said(process: subprocess.CompletedProcess[str]) -> str:
    return re.split("--- Logging error|Traceback ", process.stdout)[0].strip()[:MOST_QUOTED]


def _tests(target: Path) -> list[DbtTest]:
    try:
        results = json.loads((target / "run_results.json").read_bytes())["results"]
        nodes = json.loads((target / "manifest.json").read_bytes())["nodes"]
    except (OSError, ValueError):
        return []  # dbt stopped before it ran anything
    return [
        DbtTest(
            name=node["name"],
            models=tuple(ref["name"] for ref in node["refs"]),
            passed=result["status"] == "pass",
        )
        for result in results
        if (node := nodes.get(result["unique_id"], {})).get("resource_type") == "test"
        and result["status"] != "skipped"
    ]
