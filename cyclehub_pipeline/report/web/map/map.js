// A design on a map. `frame` is the view: its size in pixels, and the map units that it shows.

const MAP_COLOURS = {
  ring: "#1d4e89",
  secondary: "#d9730d",
  spoke: "#66737f",
  moved: "#b5179e",
  ink: "#1c2733",
  quiet: "#46525e",
  land: "#f8f7f3",
  water: "#d3e3f0",
  coast: "#7f9bb3",
  border: "#8f8c85",
};
const MAP_FONT = "Helvetica, Arial, sans-serif";
const KEY_ROOM = 40; // pixels above and below the network, for the buttons and the scale bar
const DEEPEST_ZOOM = 200;
let mapsDrawn = 0;

// A stored design, with each node's role, and both directions of a link as one entry.
function withRoles(design) {
  const { ring, hub, trunks } = design;
  const central = new Set(ring);
  const role = (i) => (central.has(i) ? "central" : hub[i] === i ? "secondary" : null);
  const pairs = groupBy(trunks, ([a, b]) => `${Math.min(a, b)} ${Math.max(a, b)}`);
  const links = [...pairs.values()].map((pair) => {
    const [out, back] = role(pair[1][0]) === "secondary" ? [pair[1], pair[0]] : pair;
    const [a, b, flow, distance] = out; // a secondary link starts at its secondary hub
    const level = role(a) === "central" ? "ring" : "secondary";
    return { a, b, level, out: flow, back: back[2], distances: distinct([distance, back[3]]) };
  });
  const parents = new Map(links.filter((l) => l.level === "secondary").map((l) => [l.a, l.b]));
  return { ...design, role, links, parents };
}

function makeFrame({ size: [wide, tall], bounds, laps }, width, tallest) {
  const margin = laps ? 4 : clamp(width / 14, 22, 60);
  const fit = Math.min((width - 2 * margin) / wide, (tallest - 2 * KEY_ROOM) / tall);
  const height = Math.round(clamp(tall * fit + 2 * KEY_ROOM, 250, tallest));
  const pixels = [width, height];
  const frame = {
    width,
    height,
    small: width < 600,
    centre: [wide / 2, tall / 2],
    scale: fit,
    isZoomed: () => frame.scale > fit,
    toPixels: (point) => point.map((at, k) => (at - frame.centre[k]) * frame.scale + pixels[k] / 2),
    toUnits: (pixel) => pixel.map((at, k) => (at - pixels[k] / 2) / frame.scale + frame.centre[k]),
    // Scales by `factor`, and brings what was at the pixel `from` to the pixel `to`.
    move(from, to, factor) {
      const held = frame.toUnits(from);
      frame.scale = clamp(frame.scale * factor, fit, DEEPEST_ZOOM * fit);
      frame.centre = held.map((at, k) => {
        const middle = (bounds[0][k] + bounds[1][k]) / 2;
        const play = Math.max(0, bounds[1][k] - middle - pixels[k] / 2 / frame.scale);
        return clamp(at - (to[k] - pixels[k] / 2) / frame.scale, middle - play, middle + play);
      });
    },
    reset: () => Object.assign(frame, { centre: [wide / 2, tall / 2], scale: fit }),
  };
  return frame;
}

function drawMap(target, design, { tallest = 600, moved = [], withLegend = false } = {}) {
  const width = Math.max(target.clientWidth, 200); // a hidden frame has none
  const legend = withLegend ? mapLegend(design, width) : { height: 0, drawn: "" };
  const frame = makeFrame(design.basemap, width, tallest - legend.height);
  const id = `map-${++mapsDrawn}`;
  const [edge, globe] = [shape("rect", { width, height: frame.height }), shape("path")];
  const ground = makeGround(design, frame);
  const lines = allLinks(design);
  const links = shape("g", { fill: "none", "stroke-linecap": "round" });
  const above = shape("g");
  const world = design.basemap.laps && design.basemap.globe;
  if (world) globe.setAttribute("d", world);
  const picture = shape(
    "svg",
    {
      viewBox: `0 0 ${width} ${frame.height + legend.height}`,
      "font-family": MAP_FONT,
      role: "img",
      "aria-label": `A map of the ring ${design.ring.map((i) => design.nodes[i].name).join(", ")}`,
    },
    shape("clipPath", { id }, edge),
    shape("clipPath", { id: `${id}-globe` }, globe),
    shape("rect", { width: "100%", height: "100%", fill: "#fff" }),
    shape(
      "g",
      { "clip-path": `url(#${id})` },
      shape("g", world ? { "clip-path": `url(#${id}-globe)` } : {}, ground.drawn, links),
      above,
    ),
    shape("g", { transform: `translate(0 ${frame.height})` }, legend.drawn),
  );

  const tip = element("div", "map-tip");
  const tools = element("div", "map-tools");
  function draw() {
    const transform = `translate(${frame.toPixels([0, 0])}) scale(${frame.scale})`;
    globe.setAttribute("transform", transform);
    ground.update(transform);
    links.replaceChildren(...drawLinks(design, lines, frame));
    const keys = [scaleBar(design, frame), credits(design, frame)].filter(Boolean);
    const buttons = [width - tools.offsetWidth - 8, 0, width, tools.offsetHeight + 8];
    above.replaceChildren(
      ...drawNodes(design, moved, frame),
      ...drawLabels(design, lines, frame, [buttons, ...keys.map((key) => key.box)]),
      ...keys.map((key) => key.drawn),
    );
    picture.style.touchAction = frame.isZoomed() ? "none" : "pan-y"; // else a finger scrolls the page
    tip.hidden = true;
  }

  const middle = [width / 2, frame.height / 2];
  const tool = (text, title, action) =>
    Object.assign(button(text, action), { title, ariaLabel: title });
  const say = (text) => showTip(tip, [text], [width, 30], frame);
  tools.append(
    tool("+", "Zoom in", () => draw(frame.move(middle, middle, 2))),
    tool("−", "Zoom out", () => draw(frame.move(middle, middle, 1 / 2))),
    tool("Fit", "Show the whole network", () => draw(frame.reset())),
    tool("SVG", "Save as SVG", () => saveMap(picture, design.title, "svg", say)),
    tool("PNG", "Save as PNG", () => saveMap(picture, design.title, "png", say)),
  );
  target.replaceChildren(picture, tools, tip);
  followGestures(picture, frame, draw, (pixel) => {
    const i = pixel && nodeAt(design, frame, pixel);
    const text =
      i == null ? pixel && describeLinkAt(design, lines, frame, pixel) : describeNode(design, i);
    ground.single(design.hub[i]);
    showTip(tip, text, pixel, frame);
  });
  draw();
}
