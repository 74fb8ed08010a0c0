"""The command line of a benchmark that has named parts and reads the public data sets."""

import argparse
from collections.abc import Collection
from pathlib import Path


def parse_parts(parser: argparse.ArgumentParser, parts: Collection[str]) -> argparse.Namespace:
    """The parser's options, with `data`, `threads` and `parts`: those named, or else all."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--threads", type=int, default=2, help="for every method")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in parts]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(parts)}")
    if not options.data.is_dir():
        parser.error(f"{options.data} is not a folder; give the public data sets with --data")
    options.parts = options.parts or list(parts)
    return options
