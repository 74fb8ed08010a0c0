"""`cyclehub run`: the ingest, solve and publish jobs in turn, in this process."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import typer
from rich import progress as bars
from sqlalchemy.exc import DBAPIError

from cyclehub_pipeline.assets.designs import solve_config
from cyclehub_pipeline.assets.messages import Listener
from cyclehub_pipeline.assets.names import Names
from cyclehub_pipeline.assets.pipeline import assemble
from cyclehub_pipeline.assets.runs import fail_abandoned_runs, process_tags
from cyclehub_pipeline.cli import output
from cyclehub_pipeline.cli.instance import dagster_home, open_instance
from cyclehub_pipeline.cli.output import complain, note, say
from cyclehub_pipeline.cli.results import warehouse_of
from cyclehub_pipeline.inputs.study import Study, load_study
from cyclehub_pipeline.problem import InputError, StoreError, did_you_mean
from cyclehub_pipeline.problem.names import is_meant
from cyclehub_pipeline.solvers.method import Progress
from cyclehub_pipeline.steps.locate import default_study
from cyclehub_pipeline.steps.solve import Result, Sweep, refusals
from cyclehub_pipeline.store.plan import Plan
from cyclehub_pipeline.store.store import Store

NAMES = Names()
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
ROWS_SHOWN = 40
RESULTS = """
    select scenario, status, cost, gap, method from solutions
    where not out_of_date and scenario in (select unnest(?))
    order by network, alpha_c, alpha_h, p, q, scenario"""


class Display(Listener):
    """A progress bar, and the count of what was done."""

    def __init__(self) -> None:
        self.bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.BarColumn(20),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}", markup=False),
            console=output.err,
            transient=True,
            disable=not output.err.is_terminal,
        )
        self.task = self.bar.add_task("", total=None)
        self.total = self.done = self.solves = self.failed = 0

    def stage(self, text: str, total: int = 0) -> None:
        self.total = total
        self.bar.remove_task(self.task)
        self.task = self.bar.add_task(text, total=total or None)
        if self.bar.disable:
            output.err.print(text)

    def warning(self, message: str) -> None:
        note(message)

    def progress(self, key: str, progress: Progress) -> None:
        line = f"{self.done}/{self.total} {key}: {output.progress_line(progress)}"
        self.bar.update(self.task, description=line)

    def finished(self, result: Result) -> None:
        self.done += 1
        self.solves += result.new_solves
        self.failed += bool(result.failures)
        note(*(f"{result.key}: {line}" for line in result.notes))
        complain(*(f"{result.key}: {failure}" for failure in result.failures))
        line = f"{self.done}/{self.total} scenarios"
        self.bar.update(self.task, completed=self.done, description=line)


class Runner:
    """Executes a study's jobs, and keeps the exit status that they add up to."""

    def __init__(self, study: Study, instance: dg.DagsterInstance) -> None:
        self.study, self.instance, self.display = study, instance, Display()
        self.store = Store(study.folder, note)
        self.definitions = assemble(study, NAMES, self.display)
        self.status = 0

    def execute(self, job: str, config: dict[str, Any] | None = None) -> Any:
        result = self.definitions.resolve_job_def(NAMES(job)).execute_in_process(
            QUIET | (config or {}), self.instance, raise_on_error=False, tags=process_tags()
        )
        errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
        # The run's failure repeats its step's, so it counts only where no step failed.
        errors = errors or [e.job_failure_data.error for e in result.all_events if e.is_job_failure]
        for error in filter(None, errors):
            if error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
                raise KeyboardInterrupt
            while error.cls_name != "Failure" and error.cause:
                error = error.cause
            told = error.cls_name == "DagsterAssetCheckFailedError" or (
                error.cls_name == "Failure" and job == "solve" and self.display.failed
            )
            if not told:
                complain(error.message.removeprefix("dagster._core.definitions.events.Failure: "))
        if not result.success:
            self.status = self.status or output.FAILED
        return result

    def bad_input(self, problems: list[str]) -> None:
        complain(*problems)
        if problems:
            self.status = output.BAD_INPUT

    def ingest(self) -> Plan:
        self.display.stage("Reading the input")
        if not self.execute("ingest").get_asset_materialization_events():
            raise typer.Exit(self.status)
        plan = self.store.require_plan(self.study.path.name)
        for name, network in plan.networks.items():
            note(*(f"Network {name!r}: {notice}" for notice in network.notices))
        self.bad_input(plan.input_problems() + plan.scenario_problems())
        return plan


def refresh(path: Path, only: str | None, force: bool, jobs: int) -> int:
    """Returns the exit status."""
    study = load_study(path)
    chosen = _choose(study, only)
    with _runner(study) as runner:
        plan, display = runner.ingest(), runner.display
        sweep = Sweep(runner.store, plan, force=force)
        if keys := sweep.pending(chosen):
            for key in keys:
                runner.bad_input(refusals(key, plan.scenarios[key], sweep.stored.network(key)))
            first = "" if runner.store.solves.exists() else "; the first search ever also compiles"
            display.stage(f"Solving {len(keys):,} scenario(s){first}", len(keys))
            runner.execute("solve", solve_config(NAMES, keys, force=force, jobs=jobs))
        display.stage("Publishing")
        published = runner.execute("publish")
    stored = sum(not plan.obstacles(key) for key in chosen) - len(keys)
    summary = f"{display.solves:,} new solve(s); {stored:,} scenario(s) were already solved"
    summary += f"; {display.failed:,} failed." if display.failed else "."
    if not published.success:
        say(summary)
        return runner.status
    _show_results(path, chosen)
    built = published.get_asset_materialization_events()[0].materialization.metadata["built"].value
    say(f"{summary} {'Published' if built else 'Nothing changed in'} {runner.store.warehouse}")
    default = default_study()
    flag = "" if default and default.samefile(path) else f" --study {shlex.quote(str(path))}"
    say(f'Try: cyclehub sql "select scenario, cost, ring from solutions order by cost"{flag}')
    return runner.status


def ingest_only(path: Path) -> None:
    with _runner(load_study(path)) as runner:
        runner.ingest()


@contextmanager
def _runner(study: Study) -> Iterator[Runner]:
    try:
        with open_instance(study.path) as instance:
            fail_abandoned_runs(instance)
            runner = Runner(study, instance)
            with runner.display.bar:
                yield runner
    except (KeyboardInterrupt, dg.DagsterExecutionInterruptedError):
        note("Interrupted. Finished solves are stored, and the next run goes on from there.")
        raise typer.Exit(output.INTERRUPTED) from None
    except DBAPIError as error:
        raise StoreError(
            f"Dagster could not keep its run history in {dagster_home(study.path)}: {error.orig}. "
            "Check that the disk has room, and run again. No result is kept in that folder."
        ) from None


def _choose(study: Study, only: str | None) -> list[str]:
    chosen = [s.key for s in study.scenarios if only is None or is_meant(only, s.key, s.name)]
    if only is not None and not chosen:
        known = [label for s in study.scenarios for label in (s.key, s.name) if label]
        hint = did_you_mean(only, known) or " Use * for any text, as in '*_p3_*'."
        raise InputError(f"--only {only!r} matches no scenario of {study.path}.{hint}")
    return chosen


def _show_results(path: Path, keys: list[str]) -> None:
    try:
        with warehouse_of(path) as con:
            rows = con.execute(RESULTS, [keys]).fetchall()
    except StoreError:
        return  # a client has taken the file since
    if rows:
        output.show_table(
            ["scenario", "status", "cost", "gap", "method"],
            [(*row[:3], output.percent(row[3]), row[4]) for row in rows[:ROWS_SHOWN]],
        )
        say(f"... and {len(rows) - ROWS_SHOWN:,} more.\n" if len(rows) > ROWS_SHOWN else "")
