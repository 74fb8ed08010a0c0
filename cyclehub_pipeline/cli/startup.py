"""Keeping a short command short."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class _NotInstalled:
    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name in ("pandas", "hypothesis"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


@contextmanager
def without_pandera_extras() -> Iterator[None]:
    """Hide the optional packages that pandera imports wherever it finds them.

    They take as long to import as all the readers. pandera then cannot check pandas frames, so this
    is only for a command that owns its process.
    """
    import polars  # noqa: F401  (it notes once, for good, whether pandas is installed)

    sys.meta_path.insert(0, finder := _NotInstalled())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
