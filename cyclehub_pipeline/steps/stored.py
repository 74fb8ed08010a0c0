"""A plan's stored solves, each checked before it is believed."""

import threading
from functools import lru_cache

from cyclehub_pipeline.problem import Network
from cyclehub_pipeline.solvers.judge import verify
from cyclehub_pipeline.store.plan import Plan
from cyclehub_pipeline.store.solves import StoredSolve
from cyclehub_pipeline.store.store import SOLVED_AGAIN, Store

NETWORKS_KEPT = 4  # in memory; one of 2,000 nodes takes 64 MB


class SoundSolves:
    """For use from several threads. `faults` lists what was wrong with the solves set aside."""

    def __init__(self, store: Store, plan: Plan) -> None:
        self.store, self.plan = store, plan
        self.faults: list[str] = []
        self._load = lru_cache(NETWORKS_KEPT)(store.require_network)
        self._loading = threading.Lock()

    def network(self, key: str) -> Network:
        with self._loading:
            return self._load(self.plan.input_of(key))

    def of(self, key: str) -> list[StoredSolve]:
        """Oldest first. One with a wrong structure, price or claim is set aside."""
        sound, scenario = [], self.plan.scenarios[key].scenario
        for stored in self.store.solves_of(self.plan, key):
            if faults := verify(self.network(key), scenario, stored.solution):
                self.faults += [f"{key}: {fault}" for fault in faults]
                self.store.set_aside(stored.file.path, " ".join([*faults, SOLVED_AGAIN]))
            else:
                sound.append(stored)
        return sound

    def check_all(self) -> None:
        """Leaves no unsound solve among those that the warehouse would show."""
        for key, planned in self.plan.scenarios.items():
            if self.plan.input_of(key) and not planned.problems:
                self.of(key)
