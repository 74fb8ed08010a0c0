"""One solve as one immutable Parquet file of one row.

    solves/<input fingerprint>-<digest of scenario key>/<solve id>.<settings key>.<status>.parquet

The path alone says what was solved and how it ended, so finding what is missing parses no file.
"""

import json
import uuid
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from cyclehub_pipeline.problem import Design, Solution, SolverSettings, Statistics
from cyclehub_pipeline.store.files import digest, read_end, whole_file
from cyclehub_pipeline.store.plan import Plan

TEXT, WHOLE, REAL = pa.string(), pa.int64(), pa.float64()
SCHEMA = pa.schema(
    {
        "solve_id": TEXT,
        "solved_at": pa.timestamp("us"),
        "run_id": TEXT,
        "scenario": TEXT,
        "network": TEXT,
        "input_fingerprint": TEXT,
        "n": WHOLE,
        "p": WHOLE,
        "q": WHOLE,
        "alpha_c": REAL,
        "alpha_h": REAL,
        "must_be_central": pa.list_(TEXT),
        "must_be_secondary": pa.list_(TEXT),
        "never_hub": pa.list_(TEXT),
        "settings_key": TEXT,
        "method": TEXT,
        "backend": TEXT,
        "lp": TEXT,
        "time_limit": REAL,
        "gap_limit": REAL,
        "seed": WHOLE,
        "warm_start": pa.bool_(),
        "status": TEXT,
        "cost": REAL,
        "bound": REAL,
        "gap": REAL,
        "message": TEXT,
        "seconds": REAL,
        "build_seconds": REAL,
        "cpu_seconds": REAL,
        "threads": WHOLE,
        "bb_nodes": WHOLE,
        "iterations": WHOLE,
        "variables": WHOLE,
        "constraints": WHOLE,
        "nonzeros": WHOLE,
        "relaxation_bound": REAL,
        "relaxation_seconds": REAL,
        "relaxation_simplex_iterations": WHOLE,
        "relaxation_barrier_iterations": WHOLE,
        "versions": TEXT,
        "log": TEXT,
        "ring": pa.list_(TEXT),
        "assignments": pa.list_(pa.struct({"node": TEXT, "hub": TEXT, "central_hub": TEXT})),
    }
)
ID_TIME = "%Y%m%dT%H%M%S%f"


@dataclass(frozen=True, order=True)
class SolveFile:
    """What a stored solve's name says. Ids sort by time."""

    solve_id: str
    settings_key: str
    status: str
    path: Path

    @property
    def solved_at(self) -> datetime:
        return datetime.strptime(self.solve_id.split("-")[0], ID_TIME).replace(tzinfo=UTC)

    def is_whole(self) -> bool:
        """Whether the file still has Parquet's closing mark."""
        return read_end(self.path, 4) == b"PAR1"


def settings_key(settings: SolverSettings) -> str:
    """Names a way to solve. The list is spelt out so that a new setting repeats no old solve."""
    s = settings
    limit = s.time_limit and float(s.time_limit)
    return digest(s.method, s.backend, s.lp, limit, float(s.gap), s.threads, s.seed, s.warm_start)


def folder_name(plan: Plan, key: str) -> str | None:
    """The folder of a scenario's solves on the plan's input; None without a good input."""
    stored = plan.input_of(key)
    return f"{stored.fingerprint}-{digest(key)}" if stored else None


def list_solves(folder: Path) -> list[SolveFile]:
    """The solves in one scenario's folder, oldest first."""
    try:
        names = [path.name.split(".") for path in folder.iterdir()]
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(
        SolveFile(name[0], name[1], name[2], folder / ".".join(name))
        for name in names
        if name[0] and name[3:] == ["parquet"]
    )


def write_solve(
    folder: Path, plan: Plan, key: str, settings: SolverSettings, solution: Solution, run_id: str
) -> SolveFile:
    planned, stored, design = plan.scenarios[key], plan.input_of(key), solution.design
    assert stored is not None
    now = datetime.now(UTC)
    solve_id = f"{now.strftime(ID_TIME)}-{uuid.uuid4().hex[:8]}"
    milp = settings.method != "search"
    row = {
        "solve_id": solve_id,
        "solved_at": now.replace(tzinfo=None),
        "run_id": run_id,
        "scenario": key,
        "network": planned.network,
        "input_fingerprint": stored.fingerprint,
        "n": stored.n,
        **asdict(planned.scenario),
        "settings_key": settings_key(settings),
        "method": settings.method,
        "backend": settings.backend if milp else None,
        "lp": settings.lp if milp else None,
        "time_limit": settings.time_limit,
        "gap_limit": settings.gap,
        "seed": settings.seed,
        "warm_start": settings.warm_start,
        "status": solution.status,
        "cost": solution.cost,
        "bound": solution.bound,
        "gap": solution.gap,
        "message": solution.message or None,
        **asdict(solution.stats),
        "versions": json.dumps(dict(solution.stats.versions)),
    }
    if design:
        row["ring"] = design.ring
        row["assignments"] = [
            {"node": node, "hub": hub, "central_hub": design.secondary.get(hub, hub)}
            for node, hub in design.assignment.items()
        ]
    path = folder / f"{solve_id}.{row['settings_key']}.{solution.status}.parquet"
    with whole_file(path) as temporary:
        pq.write_table(
            pa.Table.from_pylist([row], SCHEMA),
            temporary,
            compression="zstd",
            use_dictionary=False,
            write_statistics=False,
            write_page_checksum=True,
            store_schema=False,
        )
    return SolveFile(solve_id, settings_key(settings), solution.status, path)


def read_row(path: Path) -> pa.Table | None:
    """A solve's row; None if the file is damaged or gone."""
    content = pa.BufferReader(read_end(path))
    try:
        with pq.ParquetFile(content, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
    except (OSError, ValueError, pa.ArrowException):
        return None
    return table if table.schema.equals(SCHEMA) and len(table) == 1 else None


def to_solution(table: pa.Table) -> Solution:
    (row,) = table.to_pylist()
    row["versions"] = json.loads(row["versions"])
    design = None
    if ties := row["assignments"]:
        design = Design(
            ring=tuple(row["ring"]),
            secondary={t["hub"]: t["central_hub"] for t in ties if t["hub"] != t["central_hub"]},
            assignment={t["node"]: t["hub"] for t in ties},
        )
    return Solution(
        status=row["status"],
        cost=row["cost"],
        bound=row["bound"],
        design=design,
        message=row["message"] or "",
        stats=Statistics(**{field.name: row[field.name] for field in fields(Statistics)}),
    )
