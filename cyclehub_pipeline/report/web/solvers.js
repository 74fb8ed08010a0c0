// How a scenario was solved, and how the methods compare.

const method = ({ method, backend, lp }) =>
  backend ? `${method} (${[backend, lp].filter(Boolean).join(",\u00a0")})` : method;

function drawProgress(scenario) {
  const solves = rowsOf("solve_progress", scenario);
  byId("progress-figure").hidden = !solves.length;
  if (!solves.length) return;
  const series = (solve, i, at, what, dash) => ({
    name: solves.length > 1 ? `${method(solve)}: ${what.toLowerCase()}` : what,
    mode: "lines+markers",
    x: solve.points.map(([seconds]) => seconds),
    y: solve.points.map((point) => point[at] || null), // a bound of 0 says nothing
    line: { color: SERIES_COLOURS[i % SERIES_COLOURS.length], shape: "hv", width: 2, dash },
    marker: { size: 4 },
    hoverinfo: "text",
    hovertext: solve.points.map(
      (point) => `${what} ${number(point[at])} after ${number(point[0])} s`,
    ),
  });
  const traces = solves.flatMap((solve, i) => [
    series(solve, i, 1, "Best cost", "solid"),
    series(solve, i, 2, "Lower bound", "dot"),
  ]);
  legend("progress", traces);
  plot("progress", traces, {
    xaxis: axis("Seconds", { rangemode: "tozero" }),
    yaxis: axis("Cost"),
  });
}

function showSolvers({ scenario, network }) {
  drawProgress(scenario);
  fill(
    "solves",
    table(rowsOf("solve_stats", scenario), [
      ["Method", method],
      [
        "Result",
        (row) =>
          [STATES[row.status], row.message && clip(row.message, 200)].filter(Boolean).join(": "),
      ],
      ["Cost", (row) => number(row.cost), "number"],
      ["Gap", (row) => share(row.status === "optimal" ? 0 : row.gap), "number"],
      ["Seconds", (row) => number(row.seconds), "number"],
      ["Branch-and-bound (B&B) nodes", (row) => number(row.bb_nodes), "number"],
    ]),
  );

  const methods = tables.method_comparison;
  const uneven = methods.some(
    (row) => row.shared_scenarios && row.shared_scenarios < row.scenarios,
  );
  const columns = [
    ["Network", (row) => row.network],
    ["Method", method],
    ["Scenarios", (row) => number(row.scenarios), "number"],
    ["Proved", (row) => share(row.share_solved), "number"],
    ["Least seconds", (row) => number(row.min_seconds), "number"],
    ["Mean seconds", (row) => number(row.mean_seconds), "number"],
    ["Most seconds", (row) => number(row.max_seconds), "number"],
    ["Mean B&B nodes", (row) => number(row.mean_bb_nodes), "number"],
    uneven && ["Mean seconds where all proved", (row) => number(row.shared_mean_seconds), "number"],
  ];
  fill("methods", table(methods, columns, { marked: (row) => row.network === network }));

  const pairs = tables.barrier_vs_simplex;
  if (!pairs.length) return fill("barrier");
  const change = (row) => {
    if (row.improvement_pct != null) return signed(percent, row.improvement_pct);
    return row.simplex_status === "optimal" && row.barrier_status === "optimal"
      ? "Not comparable"
      : "Not both proved";
  };
  fill(
    "barrier",
    element("h3", "", "Barrier against simplex"),
    note(
      "Two ways to solve a formulation's relaxation. A negative change means that barrier was faster.",
    ),
    table(pairs, [
      ["Scenario", (row) => labelOf(row.scenario)],
      ["Formulation", method],
      ["Simplex seconds", (row) => number(row.simplex_seconds), "number"],
      ["Barrier seconds", (row) => number(row.barrier_seconds), "number"],
      ["Change", change, "number"],
    ]),
  );
}
