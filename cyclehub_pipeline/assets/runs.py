"""Which runs are still at work, and which only look so because their process died."""

import socket
from collections.abc import Iterable
from typing import Any

import dagster as dg
import psutil

PROCESS_TAG = "cyclehub/process"
CELERY_TASK_TAG = "dagster-celery/task_id"
UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
]
MOST_RUNS = 200


def unfinished_runs(
    instance: dg.DagsterInstance, assets: Iterable[dg.AssetKey], *jobs: str
) -> list[dg.DagsterRun]:
    """The oldest runs, waiting or at work, of `jobs` or on any of `assets`."""
    runs = instance.get_runs(dg.RunsFilter(statuses=UNFINISHED), limit=MOST_RUNS, ascending=True)
    keys = set(assets)
    return [run for run in runs if run.job_name in jobs or keys & set(run.asset_selection or ())]


def process_tags() -> dict[str, str]:
    """Tags for a run that executes in this process, where no daemon would notice it die."""
    return {PROCESS_TAG: _process_name(psutil.Process())}


def fail_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """Fails the runs of killed commands, which would hold their places in the queue for ever."""
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED[1:]), limit=MOST_RUNS):
        name = run.tags.get(PROCESS_TAG, "")
        # A re-execution from the UI inherits the tag, but has a launcher's origin.
        if name.startswith(f"{socket.gethostname()} ") and not run.job_code_origin:
            try:
                alive = _process_name(psutil.Process(int(name.split()[1]))) == name
            except psutil.Error:
                alive = False
            if not alive:
                instance.report_run_failed(run, "The command that started this run was killed.")


def unclaimed_runs(instance: dg.DagsterInstance, runs: list[dg.DagsterRun]) -> list[dg.DagsterRun]:
    """Those of `runs` that began on a Celery worker, and that no worker claims now.

    When a whole worker dies its task stays "started" in Redis, so Dagster's monitor sees nothing.
    """
    tasks = {run.tags[CELERY_TASK_TAG]: run for run in runs if CELERY_TASK_TAG in run.tags}
    celery: Any = getattr(instance.run_launcher, "celery", None) if tasks else None
    tasks = {
        t: run for t, run in tasks.items() if celery and celery.AsyncResult(t).state == "STARTED"
    }
    if not tasks:
        return []
    answers = celery.control.inspect(timeout=2).query_task(*tasks) or {}
    claimed = {task for answer in answers.values() for task in answer}
    return [run for task, run in tasks.items() if task not in claimed]


def _process_name(process: psutil.Process) -> str:
    # The start time tells a process from a later one with the same id.
    age = round(process.create_time() - psutil.boot_time(), 1)
    return f"{socket.gethostname()} {process.pid} {age}"
