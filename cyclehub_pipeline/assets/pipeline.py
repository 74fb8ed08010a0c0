"""One study's assets, jobs and automation, put together."""

import warnings

import dagster as dg

from cyclehub_pipeline.assets.automation import (
    broken_study_sensor,
    follow_up_sensor,
    refresh_schedule,
    upstream_keys,
    watch_sensor,
)
from cyclehub_pipeline.assets.designs import designs_asset
from cyclehub_pipeline.assets.ingest import networks_asset, scenarios_asset
from cyclehub_pipeline.assets.messages import Listener
from cyclehub_pipeline.assets.names import Names
from cyclehub_pipeline.assets.warehouse import warehouse_assets
from cyclehub_pipeline.inputs.study import Study
from cyclehub_pipeline.resources.solver import SolverResource
from cyclehub_pipeline.resources.study import StudyResource


def assemble(study: Study, names: Names, listener: Listener, fault: str = "") -> dg.Definitions:
    """With the `fault` that kept its file from loading, `study` is an empty stand-in."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Parameter `(backfill_policy|resource_defs)`", dg.BetaWarning
        )
        networks = networks_asset(names, upstream_keys(study), listener, fault)
        scenarios = scenarios_asset(names, listener)
        designs = designs_asset(names, study.partitions_per_run, listener)
        warehouse = warehouse_assets(names, listener)
    jobs = {
        name: dg.define_asset_job(
            names(name), selection, description=description, executor_def=dg.in_process_executor
        )
        for name, selection, description in (
            ("refresh", [networks, scenarios], "Ingests; the follow-up sensor then solves."),
            ("ingest", [networks, scenarios], "Reads the files and updates the partitions."),
            ("solve", [designs], "Solves the chosen partitions."),
            ("publish", [warehouse], "Brings the warehouse up to date with the store."),
        )
    }
    return dg.Definitions(
        assets=[networks, scenarios, designs, warehouse],
        jobs=jobs.values(),
        schedules=refresh_schedule(names, study, jobs["refresh"]),
        sensors=[
            follow_up_sensor(names, study, jobs),
            watch_sensor(names, study, jobs["refresh"]),
            *([broken_study_sensor(names)] if fault else []),
        ],
        resources={
            names("study"): StudyResource(path=str(study.path)),
            names("solver"): SolverResource(),
        },
    )
