from pytest import approx


def test_stats_keep_the_latest_solve_and_history_keeps_all(study, rows):
    found = {(r["method"], r["lp"]): r["seconds"] for r in rows("solve_stats", scenario="lab_both")}
    assert found == {("search", None): 1, ("flow", "simplex"): 8, ("flow", "barrier"): 6}
    assert len(rows("solve_history")) == len(study.store.solve_files())
    old = {row["scenario"] for row in rows("solve_history", is_current=False)}
    assert old == {"lab_edited", "lab_dropped"}
    assert not old & {row["scenario"] for row in rows("solve_stats")}


def test_improvement_needs_two_optimal_solves_with_like_settings(rows):
    found = {row["scenario"]: row["improvement_pct"] for row in rows("barrier_vs_simplex")}
    assert found == {
        "lab_both": approx(-25),
        "lab_limit": None,
        "lab_threads": None,
        "other_ignored": None,
    }


def test_method_comparison(rows):
    (row,) = rows("method_comparison", network="lab", lp="barrier")
    assert (row["min_seconds"], row["mean_seconds"], row["max_seconds"]) == (3, 23, 60)
    assert (row["share_solved"], row["mean_bb_nodes"]) == (approx(2 / 3), 23)
    assert (row["shared_scenarios"], row["shared_mean_seconds"]) == (2, 4.5)
