"""Places, and the flows and distances between them."""

import hashlib
import json
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cyclehub_pipeline.problem.errors import InputError


class Network:
    """A valid network. Its arrays are read-only copies, in the order of `nodes`.

    `flow[i, r]` and `distance[i, r]` run from node i to node r. `names` are for display only,
    and a latitude or longitude that is not known is NaN.
    """

    def __init__(
        self,
        nodes: Sequence[str],
        flow: ArrayLike,
        distance: ArrayLike,
        *,
        may_be_central: ArrayLike = True,
        may_be_secondary: ArrayLike = True,
        collection: float = 1.0,
        distribution: float = 1.0,
        names: Sequence[str] | None = None,
        latitude: ArrayLike = math.nan,
        longitude: ArrayLike = math.nan,
    ) -> None:
        self.nodes = tuple(str(node) for node in nodes)
        self.n = n = len(self.nodes)
        self.names = self.nodes if names is None else tuple(names)
        self.flow = _array("flow", flow, (n, n), float)
        self.distance = _array("distance", distance, (n, n), float)
        self.may_be_central = _array("may_be_central", may_be_central, (n,), bool)
        self.may_be_secondary = _array("may_be_secondary", may_be_secondary, (n,), bool)
        self.latitude = _array("latitude", latitude, (n,), float)
        self.longitude = _array("longitude", longitude, (n,), float)
        self.collection = float(collection)
        self.distribution = float(distribution)
        if problems := self._problems():
            raise InputError(*problems)

    def __repr__(self) -> str:
        return f"<Network of {self.n} nodes, total flow {self.flow.sum():g}>"

    @cached_property
    def index(self) -> dict[str, int]:
        """Each node's position in the arrays."""
        return {node: i for i, node in enumerate(self.nodes)}

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that can change a solve, so not of names or coordinates."""
        header = json.dumps([self.nodes, self.collection, self.distribution])
        digest = hashlib.sha256(header.encode())
        for values in (self.flow, self.distance, self.may_be_central, self.may_be_secondary):
            digest.update((values + 0.0).astype("<f8").tobytes())  # + 0.0 folds -0.0 into 0.0
        return digest.hexdigest()[:20]

    def _problems(self) -> list[str]:
        problems = []
        if self.n == 0 or len(self.index) < self.n or len(self.names) != self.n:
            problems.append("Give at least one node, each node once, and one name for each.")
        for label, values in (("flow", self.flow), ("distance", self.distance)):
            for i, r in np.argwhere(~(np.isfinite(values) & (values >= 0)))[:5]:
                problems.append(
                    f"The {label} from {self.nodes[i]!r} to {self.nodes[r]!r} is {values[i, r]}; "
                    "give a finite number, 0 or more."
                )
        for i in np.flatnonzero(self.distance.diagonal() > 0)[:5]:
            problems.append(f"The distance from {self.nodes[i]!r} to itself must be 0.")
        for label in ("collection", "distribution"):
            if not 0 <= getattr(self, label) < math.inf:
                problems.append(f"The {label} factor must be a finite number, 0 or more.")
        return problems


def _array(label: str, values: ArrayLike, shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be an array of numbers: {error}") from None
    if array.ndim == 0:
        array = np.full(shape, array)
    if array.shape != shape:
        raise InputError(f"{label} has shape {array.shape}; {shape[0]} nodes need {shape}.")
    array.flags.writeable = False
    return array
