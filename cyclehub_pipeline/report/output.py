"""Writing results safely: whole or not at all, and text as text."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cyclehub_pipeline.problem import InputError

# A spreadsheet would run text that starts so as a formula; after an apostrophe it stays text.
FORMULA_START = r"[=+\-@\t\r]"


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A path to write, in a scratch folder, which becomes `path` if the block ends well."""
    with _scratch(path, path.parent) as folder:
        _refuse_folder(path)
        yield folder / path.name
        (folder / path.name).replace(path)


@contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    """A folder to fill, whose files move into `path` if the block ends well."""
    if path.is_file():
        raise InputError(f"{path} is a file, and this format needs a folder; give another name.")
    with _scratch(path, path if path.is_dir() else path.parent) as folder:
        yield folder
        files = list(folder.iterdir())
        for file in files:
            _refuse_folder(path / file.name)
        path.mkdir(exist_ok=True)
        for file in files:
            file.replace(path / file.name)


def _refuse_folder(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder, so no file can take its name; give another name.")


@contextmanager
def _scratch(path: Path, parent: Path) -> Iterator[Path]:
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".cyclehub-", dir=parent) as folder:
            yield Path(folder)
    except OSError as error:
        raise InputError(
            f"Could not write {path}: {error.strerror or error}. Check that the disk has room, "
            "that the folder is writable and that no other program has the file open."
        ) from error
