"""Writing files whole, and naming them by their content."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from cyclehub_pipeline.problem import StoreError

WAREHOUSE_NAME = "warehouse.duckdb"
DUCKDB_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",  # BI tools embed DuckDB 1.x
    "autoinstall_known_extensions": False,
}


def digest(*parts: object) -> str:
    """A short name for JSON values. Stored names rest on it, so it must never change."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def stamp(path: Path) -> list[int] | None:
    """What changes when a file is written or replaced; None if it is not there."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_ino, status.st_size, status.st_mtime_ns]


def read_end(path: Path, size: int | None = None) -> bytes:
    """A file's last `size` bytes, or all of it; nothing if it is gone.

    Any other failure is raised, so that a file which cannot be read is not taken for damaged.
    """
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - size) if size else 0)
            return file.read()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise StoreError(
            f"Could not read {path}: {error.strerror}. Mend that, and run again."
        ) from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write `path` into a message."""
    try:
        yield
    except (OSError, duckdb.Error) as error:
        raise StoreError(
            f"Could not write {path}: {error}. Check that the disk has room and that the folder "
            "is writable, then run again. What was stored before is kept."
        ) from error


def move_into_place(temporary: Path, path: Path) -> None:
    """Renames a finished file, after its content has reached the disk."""
    with temporary.open("rb+") as file:
        os.fsync(file.fileno())
    temporary.replace(path)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path to write, which becomes `path` only if the block ends well."""
    temporary = path.with_name(f"{uuid.uuid4().hex}.tmp")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            move_into_place(temporary, path)
        finally:
            for leftover in path.parent.glob(f"{temporary.name}*"):
                leftover.unlink()
