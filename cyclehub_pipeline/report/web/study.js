// The embedded tables, indexed. The page joins these scripts into one module.

const data = JSON.parse(document.getElementById("data").textContent);

const tables = Object.fromEntries(
  Object.entries(data.tables).map(([name, { columns, rows }]) => [
    name,
    rows.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]]))),
  ]),
);

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const distinct = (items) => [...new Set(items)];
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);

const byScenario = Object.fromEntries(
  Object.entries(tables).map(([name, rows]) => [name, groupBy(rows, (row) => row.scenario)]),
);
const rowsOf = (table, key) => byScenario[table].get(key) ?? [];
const rowOf = (table, key) => rowsOf(table, key)[0];

const networks = new Map(data.networks.map((network) => [network.network, network]));
for (const network of networks.values()) {
  network.names = new Map(network.nodes.map((node) => [node.id, node.name]));
}

const solutions = tables.solutions;
const networkOf = (solution) => networks.get(solution.network);
const nameOf = (solution, id) => networkOf(solution).names.get(id) ?? id;

const capital = (text) => text[0].toUpperCase() + text.slice(1);

// The components of a cost that some design has, each with its place in a row of `costs`.
const components = data.components
  .map(({ component, cost_kind }, at) => ({ name: capital(component), kind: cost_kind, at }))
  .filter(({ kind, at }) => kind === "transport" || tables.costs.some((row) => row.costs[at]));

// What a scenario asks for: its numbers of hubs, which may be ranges, and its other settings.
for (const solution of solutions) {
  const span = (low, high) => (low === high ? `${low}` : `${low} to ${high}`);
  solution.pAsked = span(solution.p_min, solution.p_max);
  solution.qAsked = span(solution.q_min, solution.q_max);
  solution.settings = networkOf(solution).settings[solution.alike_key];
  solution.settingsLabel =
    Object.entries(solution.settings)
      .map(([name, value]) => `${name} ${value}`)
      .join("; ") || "Defaults";
}

const labelOf = (key) => rowOf("scenario_status", key).name ?? key;
const hubsLabel = ({ p, q }) => `${p} central, ${q} secondary`;
const askedLabel = (solution) => hubsLabel({ p: solution.pAsked, q: solution.qAsked });
const hasRange = ({ p_min, p_max, q_min, q_max }) => p_min < p_max || q_min < q_max;

// A scenario's design of some rank, with its costs. Rank null is today's network on its terms.
function designOf(solution, rank = 1) {
  const key = solution.scenario;
  const today = rank === null;
  const ofRank = (table) => rowsOf(table, key).find((row) => row.rank === rank);
  const { ring, hub, trunks } = today
    ? rowsOf("designs", null).find((row) => row.network === solution.network)
    : ofRank("designs");
  const ranked = ofRank("alternatives");
  const { nodes } = networkOf(solution);
  const central = new Set(ring);
  const role = (i) => (central.has(i) ? "central" : hub[i] === i ? "secondary" : null);

  // Both directions of a link as one entry, a secondary link starting at its secondary hub.
  const pairs = groupBy(trunks, ([a, b]) => `${Math.min(a, b)} ${Math.max(a, b)}`);
  const links = [...pairs.values()].map((pair) => {
    const [out, back] = role(pair[1][0]) === "secondary" ? [pair[1], pair[0]] : pair;
    const [a, b, flow, distance] = out;
    const level = role(a) === "central" ? "ring" : "secondary";
    return { a, b, level, out: flow, back: back[2], distances: distinct([distance, back[3]]) };
  });
  return {
    solution,
    today,
    nodes,
    ring,
    hub,
    role,
    links,
    parents: new Map(links.filter((l) => l.level === "secondary").map((l) => [l.a, l.b])),
    ranked,
    cost: today ? rowOf("savings", key).today_cost : ranked.cost,
    costs: ofRank("costs").costs,
  };
}

function costsByKind({ costs }) {
  return [...groupBy(components, ({ kind }) => kind)].map(([kind, some]) => [
    capital(kind),
    some.reduce((sum, { at }) => sum + costs[at], 0),
  ]);
}

// The transport cost's layers, and each other component that one of these designs has.
const componentsOf = (designs) =>
  components.filter(
    ({ kind, at }) => kind === "transport" || designs.some(({ costs }) => costs[at]),
  );
