"""Running the dbt project on a warehouse file."""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from cyclehub_pipeline.problem import StoreError
from cyclehub_pipeline.store.files import digest

# The process is short-lived, and collecting its garbage would only slow it down.
DBT = "import gc; gc.disable(); from dbt.cli.main import cli; cli()"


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


def project_folder() -> Path:
    """`dbt/`: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "dbt" if (package / "dbt").is_dir() else package.parent / "dbt"


def project_digest() -> str:
    """Changes with the models, so that an upgrade publishes again."""
    folder = project_folder()
    sources = sorted(path for part in ("models", "macros") for path in (folder / part).rglob("*.*"))
    return digest([(path.name, path.read_text(encoding="utf-8")) for path in sources])


def build(warehouse: Path) -> list[DbtTest]:
    """Builds and tests every model, with dbt's own files beside `warehouse`."""
    folder, project = warehouse.parent, project_folder()
    # A host project's dbt settings must not steer ours.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DBT_")}
    environment |= {"CYCLEHUB_WAREHOUSE": str(warehouse), "DO_NOT_TRACK": "1"}
    process = subprocess.run(
        [
            *(sys.executable, "-P", "-c", DBT, "build"),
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
    tests = _tests(folder / "target")
    if process.returncode:
        said = re.split("--- Logging error|Traceback ", process.stdout)[0].strip()[:2000]
        raise DbtError(
            "dbt could not build the tables, so the warehouse stays as it was; the results are "
            f"safe in the store. Check that the disk has room, and run again. dbt said:\n{said}",
            tests,
        )
    return tests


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
