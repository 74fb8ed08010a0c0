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

const LAYERS = new Map([
  ["collection", "Collection"],
  ["secondary", "Secondary"],
  ["ring", "Ring"],
  ["distribution", "Distribution"],
]);

// What a scenario asks for besides its network and numbers of hubs.
for (const solution of solutions) {
  const rules = [
    ["central:", solution.must_be_central],
    ["secondary:", solution.must_be_secondary],
    ["no hub at", solution.never_hub],
  ];
  solution.terms = JSON.stringify([solution.alpha_c, solution.alpha_h, rules]);
  solution.termsLabel = [
    `ring ×${solution.alpha_c}, secondary ×${solution.alpha_h}`,
    ...rules
      .filter(([, ids]) => ids.length)
      .map(([rule, ids]) => `${rule} ${ids.map((id) => nameOf(solution, id)).join(", ")}`),
  ].join("; ");
}

const hubsLabel = ({ p, q }) => `${p} central, ${q} secondary`;

// A scenario's design with its costs; or, with `today`, today's network at its factors.
function designOf(solution, today = false) {
  const key = solution.scenario;
  const { ring, hub, trunks } = today
    ? rowsOf("designs", null).find((row) => row.network === solution.network)
    : rowOf("designs", key);
  const costs = rowOf(today ? "savings" : "cost_by_layer", key);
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
    cost: today ? costs.today_cost : solution.cost,
    layer: (layer) => costs[`${today ? "today_" : ""}${layer}_cost`],
  };
}
