// One scenario: its figures, map, loads, outages and regret.

function showDesign(solution) {
  const design = designOf(solution);
  const network = networkOf(solution);
  const name = (id) => nameOf(solution, id);
  fill("key", solution.scenario);
  fill(
    "design-notes",
    solution.out_of_date &&
      warning("Out of date: this design is for earlier input. The top of the page says why."),
  );
  showFigures(solution);
  drawMap("map", design);
  byId("layout-note").hidden = network.geographic;

  fill(
    "hubs",
    table(rowsOf("hubs", solution.scenario), [
      ["Hub", (row) => name(row.hub)],
      ["Role", (row) => (row.level === "central" ? "Central" : `Tied to ${name(row.central_hub)}`)],
      ["Nodes", (row) => number(row.nodes), "number"],
      ["Flow handled", (row) => brief(row.throughput), "number"],
    ]),
  );
  const links = [...design.links].sort(
    (a, b) => a.level.localeCompare(b.level) || b.out + b.back - a.out - a.back,
  );
  fill(
    "links",
    links.length
      ? table(links, [
          ["Link", ({ a, b }) => `${design.nodes[a].name} – ${design.nodes[b].name}`],
          ["Kind", (link) => (link.level === "ring" ? "Ring" : "Secondary")],
          ["Flow out", (link) => brief(link.out), "number"],
          ["Flow back", (link) => brief(link.back), "number"],
        ])
      : note("A single hub has no such links."),
  );
}

function showFigures(solution) {
  const figure = (title, value, remark, tone = "quiet") =>
    element(
      "div",
      "",
      element("span", "quiet", title),
      element("strong", "", value),
      element("span", tone, remark),
    );
  const service = rowOf("service", solution.scenario);
  const today = rowOf("savings", solution.scenario);
  const ends = [service.longest_origin, service.longest_destination];
  fill(
    "figures",
    figure(
      "Cost",
      rounded(solution.cost),
      proof(solution),
      solution.status === "optimal" ? "good" : "doubt",
    ),
    today &&
      figure(
        today.saving < 0 ? "Dearer than today" : "Saving against today",
        percent(today.saving_pct && Math.abs(today.saving_pct)),
        `Today costs ${rounded(today.today_cost)}`,
      ),
    figure("Mean route", number(service.mean_distance), "Distance, weighted by flow"),
    figure(
      "Longest route",
      number(service.longest_distance),
      service.total_flow ? ends.map((id) => nameOf(solution, id)).join(" to ") : "There is no flow",
    ),
    figure("Detour", percent(service.detour_pct), "Further than going direct"),
  );
}

function showOutages(solution) {
  const outages = rowsOf("ring_outages", solution.scenario);
  const join = (sign, ...ids) => ids.map((id) => nameOf(solution, id)).join(sign);
  if (!outages.length)
    return fill("outages", note("With one central hub there is no ring link to lose."));
  const [first] = outages;
  if (first.disconnects) {
    return fill(
      "outages",
      warning(
        `Two central hubs have one link and no way round. Losing ${join(" – ", first.hub_a, first.hub_b)} ` +
          `cuts the network in two, and strands a flow of ${number(first.stranded_flow)}.`,
      ),
    );
  }
  fill(
    "outages",
    note(
      "All flow still arrives, the other way round the ring. With no link out, the heaviest load on " +
        `a ring link in one direction is ${brief(first.intact_heaviest_load)}.`,
    ),
    table(
      [...outages].sort((a, b) => b.extra_cost - a.extra_cost),
      [
        ["Link out", (row) => join(" – ", row.hub_a, row.hub_b)],
        ["Extra cost", (row) => brief(row.extra_cost), "number"],
        ["Cost rises by", (row) => percent(row.extra_cost_pct), "number"],
        ["Heaviest load", (row) => brief(row.heaviest_load), "number"],
        ["On link", (row) => join(" → ", row.heaviest_origin, row.heaviest_destination)],
      ],
    ),
  );
}

function showRegret(solution) {
  const rivals = rowOf("rivals", solution.scenario)?.rivals;
  byId("demand").hidden = !rivals;
  if (!rivals) return;
  const designs = rivals.map((key) => rowOf("robust_designs", key));
  const safest = designs.find((row) => row.is_least_worst);
  const amount = (regret, pct) => (regret ? `${brief(regret)} (${percent(pct)})` : "0");
  const under = (demand) => (design) => {
    const row = rowsOf("regret", design.scenario).find((it) => it.demand === demand);
    return amount(row.regret, row.regret_pct);
  };
  fill(
    "regret",
    element(
      "p",
      "",
      largest(designs.map((row) => row.worst_regret))
        ? `The design made for “${safest.designed_for}” has the least worst regret.`
        : "There is no regret: each of these designs is as good as the others under every demand.",
    ),
    !safest.proved &&
      warning("Not every demand is solved to proved optimality, so regrets may be larger."),
    table(
      designs,
      [
        ["Design made for", (row) => row.designed_for],
        ...designs.map((row) => [
          `Regret under ${row.designed_for}`,
          under(row.designed_for),
          "number",
        ]),
        ["Worst regret", (row) => amount(row.worst_regret, row.worst_regret_pct), "number"],
      ],
      { marked: (row) => row.is_least_worst },
    ),
  );
}
