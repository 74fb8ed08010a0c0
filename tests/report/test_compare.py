import io
from dataclasses import replace

import pytest
from pytest import approx
from rich.console import Console

from cyclehub_pipeline.problem import InputError, layer_costs
from cyclehub_pipeline.report.compare import compare, render
from tests.marts.study import NASTY


def printed(comparison):
    console = Console(file=io.StringIO(), width=400)
    console.print(render(comparison))
    return console.file.getvalue()


def test_changes_between_two_scenarios(study, con):
    a, b = study.best["skew_p3_q3"], study.best["skew_p4_q0"]
    found = compare(con, "skew_p3_q3", "skew_p4_q0")
    assert (found.a.design, found.b.design) == (a, b)
    hubs_a, hubs_b = ({*design.ring, *design.secondary} for design in (a, b))
    assert {hub for hub, (old, _) in found.roles.items() if not old} == hubs_b - hubs_a != set()
    assert {hub for hub, (_, new) in found.roles.items() if not new} == hubs_a - hubs_b != set()
    assert {(node, old) for node, (old, _) in found.moves.items()} == (
        a.assignment.items() - b.assignment.items()
    )
    assert found.b.layers == approx(layer_costs(*study.case("skew_p4_q0"))._asdict())
    assert found.notes == []
    assert f"{found.b.cost - found.a.cost:+,.0f}" in printed(found)


@pytest.mark.parametrize("side", ["a", "b"])
def test_today_is_priced_at_the_other_sides_factors(study, con, side):
    network, scenario, _ = study.case("skew_all")
    today = study.plan.networks["skew"].today
    found = getattr(compare(con, **{"a": "skew_all", "b": "skew_all", side: "today"}), side)
    assert found.design == today
    assert found.layers == approx(layer_costs(network, scenario, today)._asdict())


@pytest.mark.parametrize(
    ("a", "b", "said"),
    [
        ("skew_p3_q1", "skew_p3_q0", "not proved optimal: at most 10.00%"),
        ("skew_all", "skew_p3_q0", "cost factors differ"),
        ("stale_p2", "stale_p2", "Out of date"),
        ("odd_p3", "dot_p1", "networks differ"),
        ("dot_p1", "dot_p1", "No node changes hub"),
    ],
)
def test_caveats_are_said(con, a, b, said):
    assert said in printed(compare(con, a, b))


@pytest.mark.parametrize(
    ("a", "b", "said"),
    [
        ("skew_p3_q9", "skew_all", "no scenario 'skew_p3_q9'. Did you mean"),
        ("skew_all", "bounds_impossible", "impossible.*Too many hubs"),
        ("lab_edited", "today", "pending.*cyclehub run"),
        ("today", "post_p3", "under `today:`"),
        ("today", "today", "Give a scenario"),
    ],
)
def test_bad_requests(con, a, b, said):
    with pytest.raises(InputError, match=said):
        compare(con, a, b)


def test_names_stay_text_in_the_terminal(con):
    found = compare(con, "today", "odd_p4")
    assert all(name in printed(found) for name in NASTY)
    assert "\x1b" not in printed(replace(found, names=dict.fromkeys(NASTY, "\x1b[2J")))
