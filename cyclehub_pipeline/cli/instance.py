"""The Dagster instance that keeps a study's run history."""

import os
import shutil
from pathlib import Path

import dagster as dg

from cyclehub_pipeline.solvers.dispatch import usable_cores
from cyclehub_pipeline.store.files import writing
from cyclehub_pipeline.store.store import Store

SETTINGS = """\
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: {runs}
"""
# Capturing a step's output would take the terminal away from the progress bar.
NO_CAPTURE = {
    "compute_logs": {
        "module": "dagster.core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    }
}


def dagster_home(study: Path) -> Path:
    """`DAGSTER_HOME` if it is set, and otherwise `.dagster/` beside the study."""
    if given := os.environ.get("DAGSTER_HOME"):
        return Path(given).expanduser().absolute()
    home, draft = study.parent / ".dagster", study.parent / ".dagster-new"
    with Store(study.parent).lock("instance"), writing(home):
        if not home.exists():  # made aside, so that a kill cannot leave half a database
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            (draft / "dagster.yaml").write_text(SETTINGS.format(runs=max(2, len(usable_cores()))))
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                instance.get_runs(limit=1)
            draft.rename(home)
    return home


def open_instance(study: Path) -> dg.DagsterInstance:
    return dg.DagsterInstance.local_temp(str(dagster_home(study)), overrides=NO_CAPTURE)
