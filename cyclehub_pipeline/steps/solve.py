"""Solving a plan's scenarios into the store, each stored solve once."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from typing import Any

from cyclehub_pipeline.inputs.study import SolverPlan
from cyclehub_pipeline.problem import (
    PROOF_GAP,
    InputError,
    Network,
    Scenario,
    Solution,
    SolverSettings,
    StoreError,
    design_faults,
    price,
)
from cyclehub_pipeline.solvers import check_settings, solve
from cyclehub_pipeline.solvers.dispatch import usable_cores
from cyclehub_pipeline.solvers.method import Progress
from cyclehub_pipeline.steps.cores import holding, reserved
from cyclehub_pipeline.store.files import digest
from cyclehub_pipeline.store.plan import Plan, PlannedScenario
from cyclehub_pipeline.store.solves import settings_key
from cyclehub_pipeline.store.store import Store

NETWORKS_KEPT = 4  # in memory; one of 2,000 nodes takes 64 MB


@dataclass
class Result:
    """A scenario's solves, as read back from the store. `faults` are those of their designs."""

    key: str
    network: Network | None = None
    solutions: dict[SolverSettings, Solution] = field(default_factory=dict)
    new_solves: int = 0
    failures: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def best(self) -> Solution:
        return min(
            self.solutions.values(),
            key=lambda s: (s.status != "optimal", math.inf if s.cost is None else s.cost),
        )


@dataclass
class Sweep:
    """Work on one plan. `overrides` are laid over the study's solver settings."""

    store: Store
    plan: Plan
    overrides: Mapping[str, Any] = field(default_factory=dict)
    run_id: str = ""
    force: bool = False
    parallel_solves: Callable[[], int] = lambda: 1
    on_progress: Callable[[str, Progress], None] = lambda key, progress: None

    def __post_init__(self) -> None:
        self._stop = threading.Event()
        self._networks: OrderedDict[str, Network] = OrderedDict()
        self._loading = threading.Lock()

    def wanted(self, key: str) -> dict[SolverSettings, bool]:
        return wanted_solves(self.plan.scenarios[key], self.overrides)

    def pending(self, keys: Iterable[str]) -> list[str]:
        """Those of `keys` that can be solved and lack a solve."""
        return [
            key
            for key in keys
            if not self.plan.obstacles(key)
            and (
                self.force
                or not all(self.store.finished(self.plan, key, s) for s in self.wanted(key))
            )
        ]

    def run(self, keys: list[str], jobs: int = 1) -> Generator[Result, None, None]:
        """Results as they come. Closing the iterator, or an interrupt, ends the running solves."""
        # Threads suffice: each solve runs in a process of its own.
        pool = ThreadPoolExecutor(jobs)
        try:
            for done in as_completed([pool.submit(self._scenario, key) for key in keys]):
                yield done.result()
        finally:
            self._stop.set()
            pool.shutdown(cancel_futures=True)

    def network(self, key: str) -> Network:
        stored = self.plan.input_of(key)
        assert stored is not None
        with self._loading:
            if stored.file not in self._networks:
                if (network := self.store.network(stored)) is None:
                    raise StoreError("The store has lost this network's input; run a refresh.")
                self._networks[stored.file] = network
                if len(self._networks) > NETWORKS_KEPT:
                    self._networks.popitem(last=False)
            return self._networks[stored.file]

    def _scenario(self, key: str) -> Result:
        result = Result(key, failures=list(self.plan.obstacles(key)))
        if result.failures:
            return result
        # One share for all of a scenario's solves, so that their timings compare.
        share = max(1, len(usable_cores()) // self.parallel_solves())
        for settings, exclusive in self.wanted(key).items():
            try:
                result.network = network = self.network(key)
                solution, is_new = self._once(key, settings, None if exclusive else share)
            except StoreError as error:
                result.failures.append(str(error))
                continue
            result.solutions[settings] = solution
            result.new_solves += is_new
            if solution.status in ("error", "infeasible"):
                result.failures.append(f"{label(settings)}: {solution.message}")
            result.faults += verify(network, self.plan.scenarios[key].scenario, solution)
        result.failures += result.faults
        return result

    def _once(self, key: str, settings: SolverSettings, share: int | None) -> tuple[Solution, bool]:
        # Runs that want the same solve take turns, and the later one finds it stored.
        turn = "solve-" + digest(key, settings_key(settings))[:3]
        with holding(self.store, [turn], 1, self._stop):
            file = None if self.force else self.store.finished(self.plan, key, settings)
            if file and (stored := self.store.solution(file)):
                return stored, False
            solution = self._solve(key, settings, share)
            file = self.store.save_solve(self.plan, key, settings, solution, self.run_id)
        if (stored := self.store.solution(file)) is None:
            raise StoreError(f"{file.path} did not read back; check the disk and run again.")
        return stored, True

    def _solve(self, key: str, settings: SolverSettings, share: int | None) -> Solution:
        """Without a `share` of the cores, the solve has the machine alone."""
        cores = len(usable_cores())
        threads = settings.threads or share or cores
        with reserved(self.store, threads if share else cores, self._stop):
            try:
                return solve(
                    self.network(key),
                    self.plan.scenarios[key].scenario,
                    replace(settings, threads=threads),
                    on_progress=lambda progress: self.on_progress(key, progress),
                    stop=self._stop,
                )
            except InputError as error:
                return Solution(status="error", message=str(error))


def wanted_solves(
    planned: PlannedScenario, overrides: Mapping[str, Any]
) -> dict[SolverSettings, bool]:
    """The solves that a scenario asks for, and whether each must have the machine alone."""
    wanted: dict[SolverSettings, bool] = {}
    for mapping in planned.solvers:
        solver = SolverPlan.model_validate({**mapping, **overrides})
        for settings in solver.settings():
            wanted[settings] = wanted.get(settings, False) or solver.exclusive
    return wanted


def refusals(key: str, planned: PlannedScenario, network: Network) -> list[str]:
    """Why this machine would not start some of a scenario's solves."""
    found = []
    for settings in wanted_solves(planned, {}):
        try:
            check_settings(network, planned.scenario, settings)
        except InputError as error:
            found.append(f"Scenario {key} cannot be solved by {label(settings)}: {error}")
    return found


def verify(network: Network, scenario: Scenario, solution: Solution) -> list[str]:
    """What is wrong with a stored solve: its design's structure, its price, or its claim."""
    if solution.design is None:
        return [] if solution.cost is None else ["It has a cost but no design."]
    if faults := design_faults(network, solution.design, scenario):
        return faults
    cost = price(network, scenario, solution.design)
    if solution.cost is None or not math.isclose(cost, solution.cost, rel_tol=1e-9):
        return [f"Its design costs {cost}, but it was stored at {solution.cost}."]
    if solution.gap is not None and solution.gap < 0:
        return [f"Its lower bound {solution.bound} is above its cost {cost}."]
    if solution.status == "optimal" and (solution.gap is None or solution.gap > PROOF_GAP):
        return [f"It is called optimal, but its bound {solution.bound} does not prove that."]
    return []


def label(settings: SolverSettings) -> str:
    """A method as users know it: `search`, or `flow (highs, barrier)`."""
    if settings.method == "search":
        return settings.method
    return f"{settings.method} ({settings.backend}, {settings.lp})"
