"""The warehouse's raw tables and dbt models, as assets.

They are read off the dbt project's own files: a manifest would cost every load a `dbt parse`.
"""

import re
from collections.abc import Iterator
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from cyclehub_pipeline.assets.messages import Listener, Warner, plain_failures, table
from cyclehub_pipeline.assets.names import Names
from cyclehub_pipeline.steps.publish import publish_study
from cyclehub_pipeline.store.dbt import DbtError, DbtTest, project_folder

RAW_TABLE_ORIGIN = {"solves": "designs", "scenarios": "scenarios"}  # the rest: "networks"
CHECK = "dbt_tests"


def warehouse_assets(names: Names, listener: Listener) -> dg.AssetsDefinition:
    specs, tested = _read_project(names)

    @dg.multi_asset(
        name=names("warehouse"),
        specs=specs,
        check_specs=[dg.AssetCheckSpec(CHECK, asset=names.key(model)) for model in tested],
        can_subset=True,
        required_resource_keys={names("study")},
    )
    def warehouse(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        """Publishes all tables at once, whichever were asked for; skips dbt if nothing changed."""
        resource = names.study(context)
        with plain_failures():
            store = resource.store(Warner(context.log, listener))
            try:
                publication = publish_study(Path(resource.path), store)
            except DbtError as error:
                yield from _check_results(context, error.tests)
                raise
        facts: dict[str, Any] = {"warehouse": store.warehouse, "built": publication.built}
        parents = {spec.key: [dep.asset_key for dep in spec.deps] for spec in specs}
        for key in TopologicalSorter(parents).static_order():
            if key in context.selected_asset_keys:
                yield dg.MaterializeResult(asset_key=key, metadata=facts)
        yield from _check_results(context, publication.tests)

    return warehouse


def _check_results(
    context: dg.AssetExecutionContext, tests: list[DbtTest]
) -> Iterator[dg.AssetCheckResult]:
    for check in context.selected_asset_check_keys:
        if its := [test for test in tests if check.asset_key.path[-1] in test.models]:
            lines = [f"{'passed' if test.passed else 'FAILED'}: {test.name}" for test in its]
            yield dg.AssetCheckResult(
                asset_key=check.asset_key,
                check_name=CHECK,
                passed=all(test.passed for test in its),
                metadata={"tests": table("test", lines)},
            )


def _read_project(names: Names) -> tuple[list[dg.AssetSpec], list[str]]:
    """The specs, and the models that have tests."""
    folder = project_folder()
    sources: list[dict[str, Any]] = []
    models: dict[str, dict[str, Any]] = {}
    for path in sorted((folder / "models").rglob("*.yml")):
        docs = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        sources += [entry for source in docs.get("sources", []) for entry in source["tables"]]
        models |= {entry["name"]: entry for entry in docs.get("models", [])}
    specs = [
        _spec(
            names.key("raw", entry["name"]),
            entry,
            [names.key(RAW_TABLE_ORIGIN.get(entry["name"], "networks"))],
        ).replace_attributes(group_name=names("raw"), kinds={"duckdb"})
        for entry in sources
    ]
    for path in sorted((folder / "models").rglob("*.sql")):
        deps = [names.key(*parts) for parts in _references(path)]
        spec = _spec(names.key(path.stem), models[path.stem], deps)
        specs.append(spec.replace_attributes(group_name=names("dbt"), kinds={"dbt", "duckdb"}))
    tested = {
        name
        for name, entry in models.items()
        if any("data_tests" in part for part in [entry, *entry.get("columns", [])])
    }
    for path in (folder / "tests").glob("*.sql"):
        tested |= {parts[0] for parts in _references(path) if len(parts) == 1}
    return specs, sorted(tested)


def _references(path: Path) -> list[tuple[str, ...]]:
    """Each `ref('model')` and `source('raw', 'table')` in a SQL file."""
    calls = re.findall(r"\b(?:ref|source)\(([^)]*)\)", path.read_text(encoding="utf-8"))
    return sorted({tuple(re.findall(r"\w+", arguments)) for arguments in calls})


def _spec(key: dg.AssetKey, entry: dict[str, Any], deps: list[dg.AssetKey]) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(
            column["name"], column.get("data_type", ""), description=column.get("description")
        )
        for column in entry.get("columns", [])
    ]
    return dg.AssetSpec(
        key,
        deps=deps,
        description=entry.get("description"),
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
    )
