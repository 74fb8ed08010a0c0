"""The cluster of examples/cluster on loopback: PostgreSQL, Redis, Dagster and Celery workers."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.pipeline.dagster_ui import Ui
from tests.pipeline.harness import BIN, cyclehub, environment, free_port, started, wait_for
from tests.public_data import ROOT

# Debian keeps PostgreSQL's server programs off the path.
SERVER_PATH = os.pathsep.join(
    [os.environ["PATH"], *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
)


@contextmanager
def postgres(port):
    user = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, "postgres")

        def run(program, *words):
            words = [shutil.which(program, path=SERVER_PATH), "-D", f"{folder}/data", *words]
            subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL, **user)

        run("initdb", "--auth=trust", "--username=dagster", "--no-sync", "--encoding=UTF8")
        options = f"-h 127.0.0.1 -p {port} -k {folder} -F"
        run("pg_ctl", "start", "--wait", "-l", f"{folder}/log", "-o", options)
        try:
            yield f"postgresql://dagster@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "--mode=immediate")


class Cluster:
    def __init__(self, folder, stack, slots):
        self.folder, self.stack = folder, stack
        home, redis, web = folder / "home", free_port(), free_port()
        home.mkdir()
        settings = (ROOT / "examples/cluster/dagster.yaml").read_text()
        settings = settings.replace("runs: 2", f"runs: {slots}")
        (home / "dagster.yaml").write_text(settings.replace("seconds: 10", "seconds: 2"))
        # Celery's own setting, cut from a day so that every run outlasts it.
        (home / "dagster_celery_config.py").write_text("result_expires = 2")
        self.env = environment(
            PYTHONPATH=str(home),
            DAGSTER_HOME=str(home),
            DAGSTER_POSTGRES_URL=stack.enter_context(postgres(free_port())),
            CELERY_BROKER_URL=f"redis://127.0.0.1:{redis}/0",
            CELERY_RESULT_BACKEND=f"redis://127.0.0.1:{redis}/1",
            CYCLEHUB_STUDY=str(folder / "cyclehub.yaml"),
        )
        self._start("redis-server", "--bind", "127.0.0.1", "--port", redis, "--save", "")
        self._start(BIN / "cyclehub", "dev", "--port", web)
        self.ui = Ui(web)

    def _start(self, *words):
        return self.stack.enter_context(started(self.folder, *words, env=self.env))

    def add_workers(self, *names):
        celery = [BIN / "celery", "--app", "dagster_celery.app", "worker", "--loglevel", "info"]
        celery.append("--disable-prefetch")
        workers = [self._start(*celery, "--concurrency", 1, "--hostname", name) for name in names]
        wait_for(lambda: all(" ready." in worker.log.read_text() for worker in workers))
        return workers


@contextmanager
def cluster(folder, slots=2):
    cyclehub(folder, "check")
    with ExitStack() as stack:
        yield Cluster(folder, stack, slots)
