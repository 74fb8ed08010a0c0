"""The report: one HTML file that works offline."""

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

import jinja2
from duckdb import DuckDBPyConnection

from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.report.output import refuse_false_ending, result_file
from cyclehub_pipeline.report.page_data import page_data
from cyclehub_pipeline.report.queries import choose_scenarios

MOST_SCENARIOS = 10_000
SCRIPTS = (
    "study",
    "view",
    "map",
    "design",
    "risks",
    "costs",
    "compare",
    "overview",
    "solvers",
    "main",
)


def write_report(
    con: DuckDBPyConnection, path: Path, only: str | None = None, warnings: Sequence[str] = ()
) -> None:
    """Writes the report on the scenarios that the pattern `only` picks, with `warnings` on top."""
    refuse_false_ending(path, "html")
    keys = choose_scenarios(con, only)
    if len(keys) > MOST_SCENARIOS:
        raise InputError(
            f"A report holds up to {MOST_SCENARIOS:,} scenarios, not {len(keys):,}. Choose some "
            "with --only."
        )
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    page = environment.from_string(_web("report.html")).render(
        data=page_data(con, keys),
        only=only,
        warnings=warnings,
        written=datetime.now(UTC),
        style=_web("report.css"),
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8"),
        script="\n".join(_web(f"{name}.js") for name in SCRIPTS),
    )
    with result_file(path) as file:
        file.write_text(page, encoding="utf-8")


def _web(name: str) -> str:
    return (Path(__file__).parent / "web" / name).read_text(encoding="utf-8")
