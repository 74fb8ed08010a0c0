"""How a warehouse's results differ from what a study's files say now."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import duckdb

from cyclehub_pipeline.inputs.study import SolverPlan, Study, load_study
from cyclehub_pipeline.problem import InputError, StoreError
from cyclehub_pipeline.problem.wording import listed
from cyclehub_pipeline.steps.ingest import CHANGED, files_stamp, survey
from cyclehub_pipeline.store.plan import Plan
from cyclehub_pipeline.store.publish import unpublished
from cyclehub_pipeline.store.store import Store

RUN = "Run `cyclehub run` to bring the results up to date."


def staleness(study_file: Path, con: duckdb.DuckDBPyConnection) -> list[str]:
    """A warning for each way in which the warehouse `con` is out of date. It never fails."""
    warnings = list(_refusals(con))
    try:
        store = Store(study_file.parent)
        plan = store.plan()
        if plan and plan.study not in (study_file.name, None):
            return [
                f"These results are of {plan.study}, which ran last in this folder, and not of "
                f"{study_file.name}. Run that study to see its own."
            ]
        if plan and plan.study and unpublished(store):
            warnings.append(f"The warehouse is out of date: the store has changed since. {RUN}")
    except (InputError, StoreError, OSError) as error:
        return [*warnings, f"These results may be out of date. {error}"]
    try:
        study = load_study(study_file)
    except InputError as error:
        fault = error.problems[0]
        return [*warnings, f"These results may be out of date: the study file is broken. {fault}"]
    return warnings + list(_edits(study, plan) if plan else ())


def _refusals(con: duckdb.DuckDBPyConnection) -> Iterator[str]:
    try:
        rows = con.sql("select network, out_of_date, problem from raw.networks").fetchall()
    except duckdb.Error:
        return  # the user may have dropped the raw tables
    for name, out_of_date, problem in rows:
        if problem == CHANGED:
            yield f"The results of network {name!r} are out of date. {CHANGED}"
        elif problem:
            state = "out of date" if out_of_date else "incomplete"
            first = problem.splitlines()[0]
            yield f"The results of network {name!r} are {state}: its input was refused. {first}"


def _edits(study: Study, plan: Plan) -> Iterator[str]:
    if edited := _edited_networks(study, plan):
        yield f"These results are out of date: the input of {listed(edited)} has changed. {RUN}"
    now = {item.key: (item.name, list(item.plans)) for item in study.scenarios}
    then = {
        key: (planned.name, list(map(SolverPlan.model_validate, planned.solvers)))
        for key, planned in plan.scenarios.items()
    }
    if now != then or set(study.networks) != set(plan.networks):
        yield f"These results are out of date: {study.path.name} has changed. {RUN}"


def _edited_networks(study: Study, plan: Plan) -> list[str]:
    """Only files that were touched are read, and only other content counts as an edit."""
    touched = {
        name: source
        for name, source in study.networks.items()
        if name in plan.networks and files_stamp(source) != plan.networks[name].files_stamp
    }
    items = [i for i in study.scenarios if i.network in touched and i.key in plan.scenarios]
    return [
        name
        for name, now in survey(replace(study, networks=touched, scenarios=items)).networks.items()
        if (then := plan.networks[name]).problems != now.problems
        or (not now.problems and (now.input, now.today) != (then.input, then.today))
    ]
