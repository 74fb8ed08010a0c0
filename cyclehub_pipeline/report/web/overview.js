// What spans scenarios: the summary, site frequency, the solver tables and the list of them all.

const MOST_SITES = 20;
const STATES = {
  optimal: "Proved optimal",
  feasible: "Not proved optimal",
  no_solution: "No design within the limit",
  infeasible: "Impossible",
  impossible: "Impossible",
  error: "Failed",
  failed: "Failed",
  pending: "Not solved yet",
  bad_input: "Held up by its input",
};

function showSummary() {
  const states = tables.scenario_status.map(
    (row) => rowOf("solutions", row.scenario)?.status ?? row.status,
  );
  const parts = [...groupBy(states, (state) => STATES[state].toLowerCase())];
  const listed = parts.map(([state, some]) => `${whole(some.length)} ${state}`).join(", ");
  fill("summary", `${count(states.length, "scenario")}: ${listed}.`);
  const lead = (network) =>
    network.out_of_date
      ? `Results for network “${network.network}” are out of date, and stand on its last good input:`
      : `Network “${network.network}” has a problem in its input:`;
  fill(
    "warnings",
    ...data.networks.filter((it) => it.problem).map((it) => warning(`${lead(it)}\n${it.problem}`)),
  );
}

function showScenarios() {
  const solved = (row) => rowOf("solutions", row.scenario);
  const open = (row) => () => {
    choose(row.scenario);
    byId("design").scrollIntoView();
  };
  const state = (row) =>
    solved(row)
      ? proof(solved(row)) + (row.out_of_date ? "; out of date" : "")
      : [STATES[row.status], row.reason && clip(row.reason, 200)].filter(Boolean).join(": ");
  const columns = [
    ["Scenario", (row) => (solved(row) ? button(row.scenario, open(row)) : row.scenario)],
    ["Cost", (row) => number(solved(row)?.cost), "number"],
    tables.savings.length && [
      "Saving against today",
      (row) => percent(rowOf("savings", row.scenario)?.saving_pct),
      "number",
    ],
    ["State", state],
  ];
  fill("scenarios", table(tables.scenario_status, columns.filter(Boolean), { first: 15 }));
}

function showSites({ network }) {
  const used = tables.site_frequency.filter((row) => row.network === network && row.share_as_hub);
  const sites = used.slice(0, MOST_SITES);
  const { scenarios } = sites[0];
  byId("sites").hidden = scenarios < 2;
  if (scenarios < 2) return;
  fill(
    "sites-note",
    `How often each site is a hub, over all ${count(scenarios, "solved scenario")} on this network.`,
    used.length > sites.length && ` These are the first ${sites.length} of ${used.length} sites.`,
    sites.some((row) => row.times_forced) && " A star marks a site that some scenarios force.",
  );
  const places = [...sites.keys()];
  const trace = (name, column, color) => ({
    name,
    type: "bar",
    orientation: "h",
    x: sites.map((row) => row[column]),
    y: places,
    marker: { color },
    hoverinfo: "text",
    hovertext: sites.map(
      (row) =>
        `<b>${plain(row.node_name)}</b><br>${name} in ${row[column]} of ${scenarios}` +
        (row.times_forced ? `<br>Forced in ${row.times_forced}` : ""),
    ),
  });
  const ticktext = sites.map(
    (row) => plain(clip(row.node_name, 22)) + (row.times_forced ? " *" : ""),
  );
  byId("frequency").style.height = `${100 + 22 * sites.length}px`;
  const traces = [
    trace("Central hub", "times_central", colour("ring")),
    trace("Secondary hub", "times_secondary", colour("secondary")),
  ];
  legend("frequency", traces);
  plot("frequency", traces, {
    barmode: "stack",
    xaxis: axis("Scenarios", { range: [0, scenarios * 1.02], ...(scenarios < 12 && { dtick: 1 }) }),
    yaxis: axis("", { tickvals: places, ticktext, autorange: "reversed", ticklabelstandoff: 6 }),
  });
}

function showSolvers({ scenario, network }) {
  const method = ({ method, backend, lp }) =>
    backend ? `${method} (${[backend, lp].filter(Boolean).join(",\u00a0")})` : method;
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
  fill(
    "methods",
    table(methods, columns.filter(Boolean), { marked: (row) => row.network === network }),
  );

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
      ["Scenario", (row) => row.scenario],
      ["Formulation", method],
      ["Simplex seconds", (row) => number(row.simplex_seconds), "number"],
      ["Barrier seconds", (row) => number(row.barrier_seconds), "number"],
      ["Change", change, "number"],
    ]),
  );
}
