"""Reading several files as they were at one moment."""

import stat
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from cyclehub_pipeline.inputs import limits
from cyclehub_pipeline.problem import InputError, did_you_mean

T = TypeVar("T")
_ATTEMPTS = 3


class Files(ExitStack):
    """The workbooks and databases that one attempt has opened, so that each is opened once."""

    def __init__(self) -> None:
        super().__init__()
        self.opened: dict[Path, Any] = {}


def read_steadily(paths: Iterable[Path], read: Callable[[Files], T]) -> T:
    """Calls `read`, and again if a file changed meanwhile, so that versions never mix."""
    paths = list(paths)
    for attempt in range(_ATTEMPTS):
        time.sleep(0.1 * attempt)
        before = {path: _stamp(path) for path in paths}
        outcome: T | InputError
        try:
            with Files() as files:
                outcome = read(files)
        except InputError as error:  # perhaps the fault of a half-written file
            outcome = error
        if changed := [path for path in paths if _stamp(path) != before[path]]:
            continue
        if isinstance(outcome, InputError):
            raise outcome
        return outcome
    raise InputError(f"{changed[0]}: it keeps changing as it is read; try again once it is saved.")


def check_exists(path: Path) -> int:
    """Returns its size."""
    try:
        status = path.stat()
    except FileNotFoundError:
        hint = did_you_mean(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError(f"{path}: there is no such file.{hint or ' Check the path.'}") from None
    except OSError as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: this is a folder or a device; give a file.")
    return status.st_size


def read_bytes(path: Path) -> bytes:
    if (size := check_exists(path)) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path}: it takes {size >> 20:,} MB, and the limit is "
            f"{limits.MAX_FILE_BYTES >> 20:,} MB. Sum the rows of each pair first."
        )
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read ({error.strerror}). Check the path and permissions.")


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
