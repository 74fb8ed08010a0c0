"""What `solve` and `evaluate` print."""

from typing import Any

from cyclehub_pipeline.cli.output import cell, note, percent, say, show_table
from cyclehub_pipeline.problem import (
    PROOF_GAP,
    Design,
    Network,
    Scenario,
    Solution,
    costs,
    layer_costs,
    violations,
)
from cyclehub_pipeline.problem.limits import LIMITS, hub_loads, rule_faults

VIOLATIONS_SHOWN = 20


def solution_record(network: Network, scenario: Scenario, solution: Solution) -> dict[str, Any]:
    return {
        "status": solution.status,
        "cost": solution.cost,
        "bound": solution.bound,
        "gap": solution.gap,
        "seconds": solution.stats.seconds,
        "build_seconds": solution.stats.build_seconds,
        "bb_nodes": solution.stats.bb_nodes,
        **_design_record(network, scenario, solution.design),
        "alternatives": [
            {"cost": a.cost, "bound": a.bound, **_design_record(network, scenario, a.design)}
            for a in solution.alternatives
        ],
        "message": solution.message,
    }


def evaluation_record(network: Network, scenario: Scenario, design: Design) -> dict[str, Any]:
    note(*rule_faults(network, design, scenario))
    return {
        "cost": sum(costs(network, scenario, design)),
        "layers": layer_costs(network, scenario, design)._asdict(),
        **_design_record(network, scenario, design),
        "violations": [found._asdict() for found in violations(network, scenario, design)],
    }


def _design_record(network: Network, scenario: Scenario, design: Design | None) -> dict[str, Any]:
    return {
        "p": design and len(design.ring),
        "q": design and len(design.secondary),
        "costs": design and costs(network, scenario, design)._asdict(),
        **{part: getattr(design, part, None) for part in ("ring", "secondary", "assignment")},
    }


def show_solution(network: Network, scenario: Scenario, solution: Solution) -> None:
    design, seconds = solution.design, f"{solution.stats.seconds:.3g} s"
    assert design is not None
    if solution.status == "optimal":
        say(f"optimal: cost {cell(solution.cost)}, proved in {seconds}.")
    else:
        doubt = "not proved to be the cheapest"
        if solution.gap is not None and solution.gap <= PROOF_GAP:
            doubt = "proved, but the ranking of the alternatives is not"
        say(f"feasible: cost {cell(solution.cost)} after {seconds}, {doubt}.")
        if solution.bound is not None:
            gap = percent(solution.gap)
            say(f"No design costs less than {cell(solution.bound)}: a gap of {gap}.")
    if len(scenario.p_range) * len(scenario.q_range) > 1:
        say(f"It has p = {len(design.ring)} and q = {len(design.secondary)}.")
    parts = costs(network, scenario, design)
    if parts.opening or parts.links:
        say("Of that: " + "; ".join(f"{k} {cell(cost)}" for k, cost in parts._asdict().items()))
    say("Ring: " + " - ".join(design.ring) + "\n")
    _show_hubs(network, scenario, design)
    if solution.alternatives:
        _show_alternatives(solution)


def show_evaluation(network: Network, scenario: Scenario, design: Design) -> None:
    parts = costs(network, scenario, design)
    rows = layer_costs(network, scenario, design)._asdict()
    rows |= {kind: cost for kind, cost in parts._asdict().items() if cost and kind != "transport"}
    say(f"A valid design with p = {len(design.ring)} and q = {len(design.secondary)}.")
    factors = f"alpha_c = {scenario.alpha_c:g} and alpha_h = {scenario.alpha_h:g}"
    say(f"At {factors} it costs {cell(sum(parts))}.\n")
    show_table(["layer", "cost"], rows.items())
    note(*rule_faults(network, design, scenario))
    if found := violations(network, scenario, design):
        say(f"\nIt breaks a limit in {len(found):,} place(s).")
        worst = sorted(found, key=lambda v: (v.setting, v.allowed - v.value))[:VIOLATIONS_SHOWN]
        show_table(["limit", "node", "other node", "value", "allowed"], worst)
    elif any(getattr(scenario, limit) is not None for limit in LIMITS):
        say("\nIt keeps every limit.")


def _show_hubs(network: Network, scenario: Scenario, design: Design) -> None:
    loads = hub_loads(network, scenario, design)
    limited = any(load.capacity is not None for load in loads)
    show_table(
        ["hub", "level", *["load", "capacity"] * limited, "serves"],
        [
            (
                hub,
                f"secondary, on {design.secondary[hub]}" if hub in design.secondary else "central",
                *[load, capacity] * limited,
                [node for node, its in design.assignment.items() if its == hub != node],
            )
            for hub, _, load, capacity in loads
        ],
    )


def _show_alternatives(solution: Solution) -> None:
    best = solution.cost or 0.0
    say("\nThe next best, each with other central hubs:")
    show_table(
        ["rank", "cost", "extra", "gap", "ring"],
        [
            (
                rank,
                other.cost,
                percent(other.cost / best - 1 if best else None),
                percent(other.gap),
                " - ".join(other.design.ring),
            )
            for rank, other in enumerate(solution.alternatives, 2)
        ],
    )
