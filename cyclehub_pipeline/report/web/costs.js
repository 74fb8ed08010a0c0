// Cost against the numbers of hubs, by layer, and what each further hub saves.

const SERIES_COLOURS = [
  "#1d4e89",
  "#d9730d",
  "#1a7f4b",
  "#b5179e",
  "#0f9bb3",
  "#7a5c00",
  "#c1272d",
  "#6b7a89",
];
const LAYER_COLOURS = {
  collection: "#8494a4",
  secondary: "#d9730d",
  ring: "#1d4e89",
  distribution: "#c3ccd6",
};

function showCosts(solution) {
  const family = solutions
    .filter((other) => other.network === solution.network && other.terms === solution.terms)
    .sort((a, b) => a.p - b.p || a.q - b.q);
  // Along the axis goes whichever number of hubs the study varies more.
  const [ps, qs] = ["p", "q"].map((name) => distinct(family.map((other) => other[name])).length);
  const [along, across] = qs > ps ? ["q", "p"] : ["p", "q"];
  drawCostCurve(solution, family, along, across);
  drawLayers(
    solution,
    family.length > 12 ? family.filter((it) => it[across] === solution[across]) : family,
  );
  showMarginalSavings(solution, family);
}

function drawCostCurve(solution, family, along, across) {
  const words = { p: "central", q: "secondary" };
  const groups = [...groupBy(family, (other) => other[across])].sort(([a], [b]) => a - b);
  const traces = groups.map(([value, series], i) => ({
    name: `${value} ${words[across]}`,
    mode: "lines+markers",
    x: series.map((other) => other[along]),
    y: series.map((other) => other.cost),
    line: { color: SERIES_COLOURS[i % SERIES_COLOURS.length], width: 2 },
    marker: {
      size: series.map((other) => (other === solution ? 15 : 8)),
      symbol: series.map((other) => (other.status === "optimal" ? "circle" : "circle-open")),
      opacity: 1,
      line: { width: 1.5 },
    },
    customdata: series.map((other) => other.scenario),
    hoverinfo: "text",
    hovertext: series.map(
      (it) => `<b>${hubsLabel(it)}</b><br>Cost ${number(it.cost)}<br>${proof(it)}`,
    ),
  }));
  const ticks = distinct(family.map((other) => other[along])).sort((a, b) => a - b);
  const today = rowOf("savings", solution.scenario);
  if (today) {
    traces.push({
      name: "Today",
      mode: "lines",
      x: [ticks[0] - 0.2, ticks.at(-1) + 0.2],
      y: [today.today_cost, today.today_cost],
      line: { color: colour("quiet"), dash: "dash", width: 1.5 },
      hoverinfo: "skip",
    });
  }
  const layout = {
    xaxis: axis(`Number of ${words[along]} hubs`, ticks.length <= 15 ? { tickvals: ticks } : {}),
    yaxis: axis("Cost"),
  };
  legend("cost-curve", traces);
  plot("cost-curve", traces, layout, { onClick: choose });
  byId("curve-note").hidden = family.every((other) => other.status === "optimal");
}

function drawLayers(solution, family) {
  const designs = family.map((other) => designOf(other));
  if (rowOf("savings", solution.scenario)) designs.unshift(designOf(solution, true));
  const label = (design) => (design.today ? "Today" : hubsLabel(design.solution));
  const places = [...designs.keys()];
  const traces = [...LAYERS].map(([layer, name]) => ({
    name,
    type: "bar",
    orientation: "h",
    x: designs.map((design) => design.layer(layer)),
    y: places,
    marker: { color: LAYER_COLOURS[layer] },
    customdata: designs.map((design) => design.solution.scenario),
    hoverinfo: "text",
    hovertext: designs.map(
      (it) =>
        `<b>${label(it)}</b><br>${name}: ${number(it.layer(layer))} (${share(it.layer(layer) / (it.cost || 1))})`,
    ),
  }));
  const ticktext = designs.map((it) =>
    it.solution === solution && !it.today ? `<b>${label(it)}</b>` : label(it),
  );
  byId("layers").style.height =
    `${Math.max(Math.min(340, 120 + 50 * places.length), 90 + 18 * places.length)}px`;
  const layout = {
    barmode: "stack",
    xaxis: axis("Cost", { nticks: byId("layers").clientWidth < 450 ? 3 : 6 }),
    yaxis: axis("", { tickvals: places, ticktext, autorange: "reversed", ticklabelstandoff: 6 }),
  };
  legend("layers", traces);
  plot("layers", traces, layout, { onClick: choose });
}

function showMarginalSavings(solution, family) {
  const steps = (level, fixed) =>
    family
      .filter((other) => other[fixed] === solution[fixed])
      .flatMap((other) =>
        rowsOf("marginal_savings", other.scenario).filter((row) => row.level === level),
      );
  const rows = [...steps("central", "q"), ...steps("secondary", "p")];
  if (!rows.length) return fill("marginal");
  const step = (row) => {
    const { p, q } = rowOf("solutions", row.scenario);
    return row.level === "central"
      ? `${p - row.hubs_added} → ${p} central, with ${q} secondary`
      : `${q - row.hubs_added} → ${q} secondary, with ${p} central`;
  };
  const doubt = (row) =>
    row.saving_at_least == null || row.saving_at_most == null
      ? "Not proved"
      : `Not proved: between ${brief(row.saving_at_least)} and ${brief(row.saving_at_most)}`;
  const columns = [
    ["Hubs", step],
    ["Saving", (row) => brief(row.saving), "number"],
    ["Share of cost", (row) => percent(row.saving_pct), "number"],
    rows.some((row) => row.hubs_added > 1) && [
      "For each hub",
      (row) => brief(row.saving_per_hub),
      "number",
    ],
    ["Certainty", (row) => (row.proved ? "Proved" : doubt(row))],
  ];
  fill(
    "marginal",
    element("h3", "", "What each further hub saves"),
    table(rows, columns.filter(Boolean), { marked: (row) => row.scenario === solution.scenario }),
    rows.some((row) => row.saving < 0) &&
      note("A saving can be negative: a further hub can make routes longer."),
  );
}
