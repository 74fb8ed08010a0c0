"""The user's cache folder, for what can be made again and belongs to no one study."""

import os
from pathlib import Path


def cache_folder() -> Path:
    given = Path(os.environ.get("XDG_CACHE_HOME", ""))
    home = Path(os.path.expanduser("~"))  # noqa: PTH111, since Path.home() raises without a home
    return (given if given.is_absolute() else home.absolute() / ".cache") / "cyclehub"
