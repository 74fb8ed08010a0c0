"""Commands that work on one network, without a study or Dagster."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from cyclehub_pipeline.cli import answer, output
from cyclehub_pipeline.cli.flags import Group, settings_flags, with_flags
from cyclehub_pipeline.cli.network_flags import NetworkFlags
from cyclehub_pipeline.cli.output import complain, note
from cyclehub_pipeline.problem import Scenario, SolverSettings
from cyclehub_pipeline.problem.notices import scenario_notices

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@with_flags(
    terms=settings_flags(Scenario, "Scenario"),
    tables=Group.of(NetworkFlags),
    solver=settings_flags(SolverSettings, "Solver"),
)
def solve(
    terms: dict[str, Any], tables: NetworkFlags, solver: dict[str, Any], as_json: Json = False
) -> None:
    """Find the cheapest design for one scenario. By default there is no time limit."""
    from cyclehub_pipeline import solvers

    scenario, settings = Scenario(**terms), SolverSettings(**solver)
    network = tables.read()
    note(*scenario_notices(network, scenario))
    with output.waiting("Solving (the first search ever also compiles)") as on_progress:
        solution = solvers.solve(network, scenario, settings, on_progress=on_progress)
    if as_json:
        print(json.dumps(answer.solution_record(network, scenario, solution)))
    elif solution.design:
        answer.show_solution(network, scenario, solution)
    if solution.status in ("infeasible", "error"):
        complain(solution.message)
        raise typer.Exit(output.FAILED if solution.status == "error" else output.BAD_INPUT)
    if solution.status == "no_solution":
        tell = note if as_json else output.say
        tell(f"no_solution: {solvers.no_solution_advice(settings, solution)}")
    elif solution.message:
        note(solution.message)


@with_flags(
    terms=settings_flags(Scenario, "Scenario", optional=("p", "q")), tables=Group.of(NetworkFlags)
)
def evaluate(
    design: Annotated[Path, typer.Argument(help="Columns node, hub, central_hub, ring_position.")],
    terms: dict[str, Any],
    tables: NetworkFlags,
    scenario: Annotated[
        str | None,
        typer.Option(
            help="Which design, in an export that holds several.", rich_help_panel="Scenario"
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check a design that you give, price it, and list the limits that it breaks."""
    from cyclehub_pipeline.inputs.design import read_design

    network = tables.read()
    given = read_design(design, network, scenario)
    priced_at = Scenario(**{"p": len(given.ring), "q": len(given.secondary)} | terms)
    note(*scenario_notices(network, priced_at))
    if as_json:
        print(json.dumps(answer.evaluation_record(network, priced_at, given)))
    else:
        answer.show_evaluation(network, priced_at, given)
