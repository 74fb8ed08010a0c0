"""The public data sets, which lie beside the checkout and are never copied into it."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("CYCLEHUB_DATA", ROOT.parent / "shared" / "data"))

needs_data = pytest.mark.skipif(
    not DATA.is_dir() and not os.environ.get("CI"),
    reason="the public data sets are absent; see docs/contributing.md",
)
