"""The folder `store/` beside a study file."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock
from pydantic import ValidationError

from cyclehub_pipeline.problem import InputError, Network, Solution, SolverSettings, StoreError
from cyclehub_pipeline.store import networks, solves
from cyclehub_pipeline.store.files import WAREHOUSE_NAME, whole_file, writing
from cyclehub_pipeline.store.plan import Plan, StoredInput
from cyclehub_pipeline.store.solves import SolveFile

FORMAT = 1
LOG = logging.getLogger(__name__)


class Store:
    """Opening a store writes nothing. `warn` hears of each damaged file that is found."""

    def __init__(self, study_folder: Path, warn: Callable[[str], None] = LOG.warning) -> None:
        self.root = study_folder / "store"
        self.warehouse = study_folder / WAREHOUSE_NAME
        self.inputs = self.root / "inputs"
        self.solves = self.root / "solves"
        self.warn = warn
        # The version is the name of an empty file, so no fault can garble it.
        for marker in self.root.glob("format-*"):
            if marker.name != f"format-{FORMAT}":
                raise InputError(
                    f"{self.root} is marked {marker.name}, and this Cyclehub reads format "
                    f"{FORMAT}. It was left untouched; upgrade Cyclehub to use it."
                )

    def lock_file(self, name: str) -> FileLock:
        """A lock between processes, which the system frees when its holder dies."""
        with writing(self.root):
            (self.root / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.root / "locks" / name)

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        lock = self.lock_file(name)
        with writing(self.root):
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def set_aside(self, path: Path, consequence: str) -> None:
        """Moves a damaged file out of the way, and says so."""
        kept = self.root / "damaged" / path.name
        with writing(kept), suppress(FileNotFoundError):  # another process may have been first
            kept.parent.mkdir(exist_ok=True)
            path.replace(kept)
            self.warn(f"{path} is damaged and was moved to {kept.parent}. {consequence}")

    def plan(self) -> Plan | None:
        """The plan; None before the first ingest."""
        path = self.root / "plan.json"
        try:
            return Plan.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            self.set_aside(path, "A refresh writes it anew.")
            return None

    def require_plan(self) -> Plan:
        if (plan := self.plan()) is None:
            raise StoreError(f"{self.root} holds no ingested study; run a refresh first.")
        return plan

    def save_plan(self, plan: Plan) -> None:
        with whole_file(self.root / "plan.json") as temporary:
            (self.root / f"format-{FORMAT}").touch()
            temporary.write_text(plan.model_dump_json(), encoding="utf-8")

    def network(self, stored: StoredInput) -> Network | None:
        """The stored network; None if its file is missing or damaged."""
        path = self.inputs / stored.file
        network = networks.read_network(path)
        if network is None and path.exists():
            self.set_aside(path, "A refresh writes it anew from the input files.")
        return network

    def save_network(self, network: Network) -> StoredInput:
        stored = networks.describe(network)
        if self.network(stored) is None:
            networks.write_network(self.inputs / stored.file, network)
        return stored

    def solve_files(self) -> list[SolveFile]:
        """Every solve ever stored, oldest first."""
        return sorted(file for at in self.solves.glob("*") for file in solves.list_solves(at))

    def finished(self, plan: Plan, key: str, settings: SolverSettings) -> SolveFile | None:
        """The latest solve of a scenario with these settings that did not end in an error."""
        wanted = solves.settings_key(settings)
        for file in reversed(solves.list_solves(self._folder(plan, key))):
            if file.settings_key == wanted and file.status != "error":
                if file.is_whole():
                    return file
                self.set_aside_solve(file)
        return None

    def solution(self, file: SolveFile) -> Solution | None:
        """What a solve found; None if its file is damaged."""
        if (row := solves.read_row(file.path)) is None:
            self.set_aside_solve(file)
            return None
        return solves.to_solution(row)

    def set_aside_solve(self, file: SolveFile) -> None:
        self.set_aside(file.path, "If the study still asks for that solve, a refresh repeats it.")

    def save_solve(
        self, plan: Plan, key: str, settings: SolverSettings, solution: Solution, run_id: str
    ) -> SolveFile:
        return solves.write_solve(self._folder(plan, key), plan, key, settings, solution, run_id)

    def _folder(self, plan: Plan, key: str) -> Path:
        name = solves.folder_name(plan, key)
        assert name is not None, "only a scenario with a good input has solves"
        return self.solves / name
