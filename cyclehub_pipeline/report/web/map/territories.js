// Each hub's territory: the ground that is nearer to one of its nodes than to any other node.
// A line goes round each, so that no reader needs to tell the colours apart.

// Light and dark by turns. None is blue, which would read as water.
const TERRITORY_COLOURS = ["#ee8866", "#f2e28a", "#33aa88", "#a294e0", "#ffc2d1", "#b5c42f", "#a9825f"];
const CELL_CORNERS = 36;
const CELL_REACH = 1.2; // times the gap to the next node, at a node more remote than most
const CELL_REACH_LIMITS = [0.03, 0.11]; // as shares of the network's longer side, or of half a world

// For each node its Voronoi cell, cut to a disc: corners, each with the node beyond its next edge.
function cellsOf(points, longer) {
  const gapsFrom = ([x, y]) => points.map(([X, Y]) => Math.hypot(X - x, Y - y));
  const nearest = points
    .map((point) => gapsFrom(point).reduce((a, b) => (b && b < a ? b : a), Infinity))
    .sort((a, b) => a - b);
  const reach = clamp(
    CELL_REACH * nearest[Math.floor(0.85 * nearest.length)],
    ...CELL_REACH_LIMITS.map((share) => share * longer),
  );
  return points.map(([x, y], i) => {
    const gaps = gapsFrom([x, y]);
    let cell = Array.from({ length: CELL_CORNERS }, (_, k) => {
      const angle = (2 * Math.PI * k) / CELL_CORNERS;
      return [x + reach * Math.cos(angle), y + reach * Math.sin(angle), -1];
    });
    if (gaps.indexOf(0) < i) return []; // an earlier node stands in the same place
    gaps.forEach((gap, j) => {
      if (gap && gap < 2 * reach) cell = nearerTo(cell, points[i], points[j], j);
    });
    return cell;
  });
}

function nearerTo(cell, [x, y], [X, Y], other) {
  const beyond = cell.map(([u, v]) => (u - (x + X) / 2) * (X - x) + (v - (y + Y) / 2) * (Y - y));
  if (beyond.every((far) => far <= 0)) return cell;
  return cell.flatMap((corner, k) => {
    const next = (k + 1) % cell.length;
    const inside = beyond[k] <= 0;
    if (inside === beyond[next] <= 0) return inside ? [corner] : [];
    const share = beyond[k] / (beyond[k] - beyond[next]);
    const [u, v] = [0, 1].map((axis) => corner[axis] + share * (cell[next][axis] - corner[axis]));
    return inside ? [corner, [u, v, other]] : [[u, v, corner[2]]];
  });
}

// Neighbours differ, and a hub keeps its colour from one map of its network to the next if it can.
function colourHubs(neighbours, earlier) {
  const colours = new Map();
  const hubs = [...neighbours.keys()].sort(
    (a, b) => earlier.has(b) - earlier.has(a) || neighbours.get(b).size - neighbours.get(a).size,
  );
  for (const hub of hubs) {
    const uses = (colour, among) => [...among].filter((it) => colours.get(it) === colour).length;
    const harm = (colour) =>
      1e4 * uses(colour, neighbours.get(hub)) + uses(colour, hubs) - (earlier.get(hub) === colour) / 2;
    colours.set(hub, TERRITORY_COLOURS.reduce((a, b) => (harm(b) < harm(a) ? b : a)));
    earlier.set(hub, colours.get(hub));
  }
  return colours;
}

// The areas, and the line round them, in map units.
function drawTerritories({ basemap, hub }) {
  basemap.cells ??= cellsOf(basemap.points, largest(basemap.size) / (basemap.laps ? 2 : 1));
  const neighbours = new Map(hub.map((own) => [own, new Set()]));
  const areas = new Map(hub.map((own) => [own, ""]));
  let outline = "";
  basemap.cells.forEach((cell, i) => {
    const corners = cell.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
    if (cell.length) areas.set(hub[i], `${areas.get(hub[i])}M${corners.join(" ")}z`);
    cell.forEach(([, , j], k) => {
      if (hub[j] === hub[i]) return;
      if (j >= 0) neighbours.get(hub[i]).add(hub[j]);
      if (j < i) outline += `M${corners[k]} ${corners[(k + 1) % cell.length]}`;
    });
  });
  const colours = colourHubs(neighbours, (basemap.colours ??= new Map()));
  const area = ([own, d]) => shape("path", { class: "territory", "data-hub": own, d, fill: colours.get(own) });
  return [
    shape("g", {}, ...[...areas].map(area)),
    shape("path", { d: outline, fill: "none", stroke: MAP_COLOURS.quiet, "stroke-linecap": "round" }),
  ];
}
