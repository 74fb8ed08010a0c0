// A design on the plane.

const MAP_PADDING = 34;
const WIDTH_STEPS = 8; // a plotly line has one width, so links are drawn in a few groups
const LABEL_SIDES = [
  ["top center", 0, -1],
  ["bottom center", 0, 1],
  ["middle right", 1, 0],
  ["middle left", -1, 0],
  ["top right", 1, -1],
  ["top left", -1, -1],
  ["bottom right", 1, 1],
  ["bottom left", -1, 1],
];
const ruler = document.createElement("canvas").getContext("2d");

function drawMap(id, design, { tallest = 600, moved = [] } = {}) {
  const { nodes } = design;
  const target = byId(id);
  const width = target.clientWidth;
  const [wide, tall] = ["x", "y"].map((side) => largest(nodes.map((node) => node[side])));
  const scale = Math.min(
    (width - 2 * Math.min(MAP_PADDING, width / 20)) / Math.max(wide, 0.01),
    (tallest - 2 * MAP_PADDING) / Math.max(tall, 0.01),
  );
  const height = Math.round(Math.max(240, tall * scale + 2 * MAP_PADDING));
  target.style.height = `${height}px`;

  const around = (middle, pixels) => [middle - pixels / scale / 2, middle + pixels / scale / 2];
  const view = { x: around(wide / 2, width), y: around(tall / 2, height) };
  const zoom = width < 600 ? 0.75 : 1;
  const traces = [...linkTraces(design, zoom), ...nodeTraces(design, moved, zoom)];
  const still = matchMedia("(pointer: coarse)").matches; // a finger must still scroll the page
  plot(
    id,
    [...traces, labelTrace(design, view, width, height)],
    {
      xaxis: { visible: false, range: [...view.x] },
      yaxis: { visible: false, range: [...view.y], scaleanchor: "x" },
      margin: { l: 0, r: 0, t: 0, b: 0 },
      plot_bgcolor: "#f7f9fb",
      modebar: { bgcolor: "transparent", color: colour("spoke"), activecolor: colour("ink") },
      dragmode: still ? false : "pan",
    },
    { buttons: ["zoomIn2d", "zoomOut2d", "pan2d", resetButton(view), "toImage"] },
  );

  // Zooming in makes room for more names.
  target.on("plotly_relayout", () => {
    const now = { x: target.layout.xaxis.range, y: target.layout.yaxis.range };
    Plotly.deleteTraces(target, -1);
    Plotly.addTraces(target, labelTrace(design, now, width, height));
  });
}

const resetButton = ({ x, y }) => ({
  name: "Show the whole network",
  icon: Plotly.Icons.home,
  click: (target) => Plotly.relayout(target, { "xaxis.range": [...x], "yaxis.range": [...y] }),
});

function linkTraces({ nodes, hub, links }, zoom) {
  const spokes = nodes
    .map((node, i) => ({ a: i, b: hub[i], level: "spoke", out: node.sent, back: node.received }))
    .filter(({ a, b }) => a !== b);
  const all = [
    ...spokes,
    ...["secondary", "ring"].flatMap((l) => links.filter((k) => k.level === l)),
  ];
  const most = largest(all.map((link) => link.out + link.back)) || 1;
  const step = (link) => Math.round(WIDTH_STEPS * Math.sqrt((link.out + link.back) / most));
  const lines = [...groupBy(all, (link) => `${link.level} ${step(link)}`).values()].map(
    (group) => ({
      name: group[0].level,
      mode: "lines",
      x: group.flatMap(({ a, b }) => [nodes[a].x, nodes[b].x, null]),
      y: group.flatMap(({ a, b }) => [nodes[a].y, nodes[b].y, null]),
      line: {
        color: colour(group[0].level),
        width: zoom * (0.8 + 7 * (step(group[0]) / WIDTH_STEPS) ** 2),
      },
      hoverinfo: "skip",
    }),
  );

  // plotly hovers on points only, so each link gets unseen ones along its length.
  const titles = { ring: "Ring link", secondary: "Secondary link", spoke: "Spoke" };
  const stops = all.flatMap((link) =>
    (link.level === "spoke" ? [0.5] : [0.2, 0.35, 0.5, 0.65, 0.8]).map((along) => [link, along]),
  );
  const between = (side) =>
    stops.map(([{ a, b }, t]) => (1 - t) * nodes[a][side] + t * nodes[b][side]);
  const hover = stops.map(([{ a, b, level, out, back, distances }]) => {
    const [from, to] = [plain(nodes[a].name), plain(nodes[b].name)];
    return [
      `<b>${titles[level]}</b>`,
      `${from} → ${to}: ${number(out)}`,
      `${to} → ${from}: ${number(back)}`,
      ...(distances ? [`Distance ${distances.map(number).join(", back ")}`] : []),
    ].join("<br>");
  });
  const handles = { name: "links", mode: "markers", marker: { opacity: 0, size: 4 } };
  return [
    ...lines,
    { ...handles, x: between("x"), y: between("y"), hoverinfo: "text", hovertext: hover },
  ];
}

function nodeTraces(design, moved, zoom) {
  const { nodes, hub, role, parents } = design;
  const served = groupBy(hub, (h) => h);
  const describe = (i) =>
    [
      `<b>${plain(nodes[i].name)}</b>`,
      role(i) === "central" && "Central hub",
      role(i) === "secondary" && `Secondary hub, tied to ${plain(nodes[parents.get(i)].name)}`,
      role(i)
        ? `Serves ${count(served.get(i).length, "node")}`
        : `Uses ${plain(nodes[hub[i]].name)}`,
      `Sends ${number(nodes[i].sent)}, receives ${number(nodes[i].received)}`,
    ]
      .filter(Boolean)
      .join("<br>");
  const trace = (name, chosen, size, marker) => ({
    name,
    mode: "markers",
    x: chosen.map((i) => nodes[i].x),
    y: chosen.map((i) => nodes[i].y),
    marker: { size: size * zoom, ...marker },
    hoverinfo: "text",
    hovertext: chosen.map(describe),
  });
  const withRole = (wanted) => [...nodes.keys()].filter((i) => role(i) === wanted);
  const dot = nodes.length > 150 ? 4 : 7;
  const line = { color: "#fff", width: 1.5 };
  return [
    trace("nodes", withRole(null), dot, { color: "#6b7a89" }),
    trace("moved", moved, dot + 5, { color: colour("moved"), symbol: "circle-open" }),
    trace("secondary hubs", withRole("secondary"), 13, {
      color: colour("secondary"),
      symbol: "diamond",
      line,
    }),
    trace("central hubs", withRole("central"), 16, {
      color: colour("ring"),
      symbol: "square",
      line,
    }),
  ];
}

// The sides of a node, those first that its lines leave most open.
function openSides({ nodes, hub, links }, i) {
  const lines = [
    ...links.filter(({ a, b }) => a === i || b === i).map(({ a, b }) => [a + b - i, 3]),
    ...hub.flatMap((h, j) => (h !== j && (h === i || j === i) ? [[h + j - i, 1]] : [])),
  ].map(([j, weight]) => [Math.atan2(nodes[i].y - nodes[j].y, nodes[j].x - nodes[i].x), weight]);
  const crowding = ([, right, down]) =>
    lines.reduce(
      (sum, [angle, weight]) =>
        sum + weight * Math.max(0, Math.cos(angle - Math.atan2(down, right))) ** 2,
      right && down ? 0.3 : 0,
    );
  return [...LABEL_SIDES].sort((a, b) => crowding(a) - crowding(b));
}

// As many names as fit without touching: hubs first, then the busiest nodes.
function labelTrace(design, view, width, height) {
  const { nodes, role } = design;
  const at = (i) => [
    ((nodes[i].x - view.x[0]) / (view.x[1] - view.x[0])) * width,
    ((view.y[1] - nodes[i].y) / (view.y[1] - view.y[0])) * height,
  ];
  const rank = (i) => ["central", "secondary", null].indexOf(role(i));
  const volume = (i) => nodes[i].sent + nodes[i].received;
  const order = [...nodes.keys()].sort((a, b) => rank(a) - rank(b) || volume(b) - volume(a));
  const small = width < 600;
  const taken = order.filter(role).map((i) => [...at(i), 12, 12]); // centre, width and height
  const isFree = ([x, y, w, h]) =>
    x > w / 2 &&
    x < width - w / 2 &&
    y > h / 2 &&
    y < height - h / 2 &&
    taken.every(([X, Y, W, H]) => Math.abs(x - X) > (w + W) / 2 || Math.abs(y - Y) > (h + H) / 2);

  const labels = [];
  const most = (width * height) / 9000;
  for (const i of order) {
    if (!role(i) && labels.length >= most) break;
    const text = clip(nodes[i].name, 22);
    const size = (role(i) ? 13 : 11) - (small ? 2 : 0);
    ruler.font = `${role(i) ? "bold" : ""} ${size}px ${pageStyle.fontFamily}`;
    const [[x, y], w, h] = [at(i), ruler.measureText(text).width + 4, size + 3];
    const clear = role(i) ? 8 : 4;
    const spot = openSides(design, i)
      .map(([side, right, down]) => [side, x + right * (clear + w / 2), y + down * (clear + h / 2)])
      .find(([, cx, cy]) => isFree([cx, cy, w, h]));
    if (!spot) continue;
    taken.push([spot[1], spot[2], w, h]);
    labels.push({ i, text, size, position: spot[0] });
  }
  return {
    name: "labels",
    mode: "markers+text",
    x: labels.map(({ i }) => nodes[i].x),
    y: labels.map(({ i }) => nodes[i].y),
    marker: { opacity: 0, size: labels.map(({ i }) => (role(i) ? 15 : 6)) }, // sets the text's offset
    text: labels.map(({ i, text }) => (role(i) ? `<b>${plain(text)}</b>` : plain(text))),
    textposition: labels.map((label) => label.position),
    textfont: {
      size: labels.map((label) => label.size),
      color: labels.map(({ i }) => colour(role(i) ? "ink" : "quiet")),
      shadow: "1px 1px 1px #fff, -1px -1px 1px #fff, 1px -1px 1px #fff, -1px 1px 1px #fff",
    },
    hoverinfo: "skip",
  };
}
