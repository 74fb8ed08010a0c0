"""The run launcher of a cluster, which `dagster.yaml` names. It needs the extra `cluster`."""

import dagster as dg
from dagster_celery import launcher

__all__ = ["CeleryRunLauncher"]


class CeleryRunLauncher(launcher.CeleryRunLauncher):
    """dagster-celery's launcher, with the same settings, mended for terminated and long runs."""

    def terminate(self, run_id: str) -> bool:
        """Records the request first. Without that the run ends as a failure, and is retried."""
        run = self._instance.get_run_by_id(run_id)
        if run is None or run.is_finished:
            return False
        self._instance.report_run_canceling(run)
        if launcher.DAGSTER_CELERY_TASK_ID_TAG in run.tags:
            super().terminate(run_id)
        if run.status == dg.DagsterRunStatus.STARTING:  # no worker is there to report its end
            self._instance.report_run_canceled(run)
        return True

    def check_run_worker_health(self, run: dg.DagsterRun) -> launcher.CheckRunHealthResult:
        """Celery forgets a task after `result_expires`, which says nothing of the task's life."""
        health = super().check_run_worker_health(run)
        if health.status == launcher.WorkerStatus.UNKNOWN:
            task = self.celery.AsyncResult(run.tags[launcher.DAGSTER_CELERY_TASK_ID_TAG])
            if task.state == "PENDING":
                return launcher.CheckRunHealthResult(launcher.WorkerStatus.RUNNING)
        return health
