"""Commands that work on one network, without a study or Dagster."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from cyclehub_pipeline.cli import output
from cyclehub_pipeline.cli.output import cell, complain, note, say
from cyclehub_pipeline.problem import (
    Design,
    InputError,
    Lp,
    Method,
    Network,
    Scenario,
    Solution,
    SolverSettings,
    layer_costs,
)


def _option(panel: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel)


NetworkFile = Annotated[Path | None, _option("Network", "A workbook, AP or CAB file.", "--network")]
Flows = Annotated[Path | None, _option("Network", "The flow table.")]
Distances = Annotated[Path | None, _option("Network", "The distance table, or great_circle.")]
Nodes = Annotated[Path | None, _option("Network", "The node table.")]
First = Annotated[int | None, _option("Network", "Keep only the first N nodes.")]
Collection = Annotated[float | None, _option("Network", "Factor from a node to its hub.")]
Distribution = Annotated[float | None, _option("Network", "Factor from a hub to its node.")]
Options = Annotated[
    list[str] | None,
    _option("Network", "A table option, such as flows.decimal=, or nodes.sheet=Sites.", "--set"),
]
AlphaC = Annotated[float, _option("Scenario", "Factor on ring links.")]
AlphaH = Annotated[float, _option("Scenario", "Factor on secondary-to-central links.")]
Site = Annotated[list[str] | None, _option("Scenario", "A node; repeat the flag for more.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def solve(
    p: Annotated[int, _option("Scenario", "Central hubs, on the ring.", "-p")],
    q: Annotated[int, _option("Scenario", "Secondary hubs.", "-q")] = 0,
    alpha_c: AlphaC = 1.0,
    alpha_h: AlphaH = 1.0,
    must_be_central: Site = None,
    must_be_secondary: Site = None,
    never_hub: Site = None,
    file: NetworkFile = None,
    flows: Flows = None,
    distances: Distances = None,
    nodes: Nodes = None,
    first: First = None,
    collection: Collection = None,
    distribution: Distribution = None,
    options: Options = None,
    method: Annotated[Method, _option("Solver", "flow and path are the MILPs.")] = "search",
    lp: Annotated[Lp, _option("Solver", "For a MILP's relaxation.")] = "simplex",
    backend: Annotated[str, _option("Solver", "For a MILP: a Pyomo back end.")] = "highs",
    time_limit: Annotated[float | None, _option("Solver", "Seconds. Default: none.")] = None,
    gap: Annotated[float, _option("Solver", "Stop at this proved gap; 0.01 is 1%.")] = 0.0,
    threads: Annotated[int | None, _option("Solver", "Default: every core.")] = None,
    seed: Annotated[int, _option("Solver", "For the solver's random choices.")] = 0,
    warm_start: Annotated[
        bool, _option("Solver", "Start a MILP from search's design.", "--warm-start")
    ] = False,
    as_json: Json = False,
) -> None:
    """Find the cheapest design for one scenario."""
    from cyclehub_pipeline import solvers

    scenario = Scenario(
        p,
        q,
        alpha_c,
        alpha_h,
        must_be_central=must_be_central or (),
        must_be_secondary=must_be_secondary or (),
        never_hub=never_hub or (),
    )
    settings = SolverSettings(
        method=method,
        backend=backend,
        lp=lp,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        warm_start=warm_start,
    )
    network = _read(file, flows, distances, nodes, first, collection, distribution, options)
    with output.waiting("Solving (the first search ever also compiles)") as on_progress:
        solution = solvers.solve(network, scenario, settings, on_progress=on_progress)
    if as_json:
        print(json.dumps(_record(solution)))
    elif solution.status not in ("infeasible", "error"):
        _describe(solution)
    if solution.status in ("infeasible", "error"):
        complain(solution.message)
        raise typer.Exit(output.FAILED if solution.status == "error" else output.BAD_INPUT)
    if solution.message:
        note(solution.message)


def evaluate(
    design: Annotated[Path, typer.Argument(help="Columns node, hub, central_hub, ring_position.")],
    alpha_c: AlphaC = 1.0,
    alpha_h: AlphaH = 1.0,
    scenario: Annotated[
        str | None, _option("Scenario", "Which design, in an export that holds several.")
    ] = None,
    file: NetworkFile = None,
    flows: Flows = None,
    distances: Distances = None,
    nodes: Nodes = None,
    first: First = None,
    collection: Collection = None,
    distribution: Distribution = None,
    options: Options = None,
    as_json: Json = False,
) -> None:
    """Check a design that you give, and price it."""
    from cyclehub_pipeline.inputs.design import read_design

    network = _read(file, flows, distances, nodes, first, collection, distribution, options)
    given = read_design(design, network, scenario)
    factors = Scenario(len(given.ring), len(given.secondary), alpha_c, alpha_h)
    layers = layer_costs(network, factors, given)
    if as_json:
        print(json.dumps({"cost": sum(layers), "layers": layers._asdict(), **_shape(given)}))
        return
    say(f"A valid design with p = {factors.p} and q = {factors.q}.")
    say(f"At alpha_c = {alpha_c:g} and alpha_h = {alpha_h:g} it costs {cell(sum(layers))}.\n")
    output.show_table(["layer", "cost"], layers._asdict().items())


def _read(
    file: Path | None,
    flows: Path | None,
    distances: Path | None,
    nodes: Path | None,
    first: int | None,
    collection: float | None,
    distribution: float | None,
    options: list[str] | None,
) -> Network:
    from cyclehub_pipeline.inputs.network import network_source, read_raw, validate

    paths = {"network": file, "flows": flows, "distances": distances, "nodes": nodes}
    tables = _with_options(paths, options or [])
    source = network_source(
        tables.pop("network"),
        **tables,
        first=first,
        collection=collection,
        distribution=distribution,
    )
    raw = read_raw(source)
    note(*raw.notices)
    return validate(raw)


def _with_options(paths: dict[str, Path | None], options: list[str]) -> dict[str, Any]:
    """Each table as a study would give it: a path, or a mapping with its options."""
    tables: dict[str, Any] = {name: path and str(path) for name, path in paths.items()}
    for option in options:
        match = re.fullmatch(rf"({'|'.join(paths)})\.(?:columns\.(\w+)|(\w+))=(.*)", option)
        if not match or match[3] == "columns":
            raise InputError(
                f"--set {option!r}: write TABLE.OPTION=VALUE, such as flows.decimal=, or "
                f"flows.columns.origin=Sender. TABLE is one of {', '.join(paths)}."
            )
        name, column, key, value = match.groups()
        if not isinstance(tables[name], dict):
            tables[name] = {"file": tables[name]} if tables[name] else {}
        place = tables[name].setdefault("columns", {}) if column else tables[name]
        place[column or key] = value
    return tables


def _shape(design: Design | None) -> dict[str, object]:
    return {part: getattr(design, part, None) for part in ("ring", "secondary", "assignment")}


def _record(solution: Solution) -> dict[str, object]:
    return {
        "status": solution.status,
        "cost": solution.cost,
        "bound": solution.bound,
        "gap": solution.gap,
        "seconds": solution.stats.seconds,
        "build_seconds": solution.stats.build_seconds,
        "bb_nodes": solution.stats.bb_nodes,
        **_shape(solution.design),
        "message": solution.message,
    }


def _describe(solution: Solution) -> None:
    design, seconds = solution.design, f"{solution.stats.seconds:.3g} s"
    if design is None:
        say(f"no_solution: the limit came after {seconds}, before any design. Allow more time.")
        return
    if solution.status == "optimal":
        say(f"optimal: cost {cell(solution.cost)}, proved in {seconds}.")
    else:
        say(f"feasible: cost {cell(solution.cost)} after {seconds}, not proved to be the cheapest.")
        if solution.bound is not None:
            gap = output.percent(solution.gap)
            say(f"No design costs less than {cell(solution.bound)}: a gap of {gap}.")
    say("Ring: " + " - ".join(design.ring) + "\n")
    output.show_table(
        ["hub", "level", "serves"],
        [
            (
                hub,
                f"secondary, on {design.secondary[hub]}" if hub in design.secondary else "central",
                [node for node, its in design.assignment.items() if its == hub != node],
            )
            for hub in (*design.ring, *design.secondary)
        ],
    )
