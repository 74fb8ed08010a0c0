// What is under the pointer.

const NODE_REACH = 12; // pixels
const LINK_REACH = 5;
const LINK_TITLES = { ring: "Ring link", secondary: "Secondary link", spoke: "Spoke" };

function pixelsToLine([x, y], [[x0, y0], [x1, y1]]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
}

// The last of the nearest items, which is the one drawn on top.
function nearestWithin(reach, items, gapOf) {
  let found;
  for (const item of items) {
    const gap = gapOf(item);
    if (gap <= reach) [found, reach] = [item, gap];
  }
  return found;
}

function nodeAt({ nodes, role, basemap }, frame, pixel) {
  return nearestWithin(NODE_REACH, nodes.keys(), (i) => {
    const [x, y] = frame.toPixels(basemap.points[i]);
    return Math.hypot(x - pixel[0], y - pixel[1]) - (role(i) ? 4 : 0);
  });
}

function describeNode({ nodes, hub, role, parents }, i) {
  const name = (j) => nodes[j].name;
  return [
    name(i),
    role(i) === "central" && "Central hub",
    role(i) === "secondary" && `Secondary hub, tied to ${name(parents.get(i))}`,
    role(i) ? `Serves ${count(hub.filter((h) => h === i).length, "node")}` : `Uses ${name(hub[i])}`,
    `Sends ${number(nodes[i].sent)}, receives ${number(nodes[i].received)}`,
  ].filter(Boolean);
}

function describeLinkAt({ nodes }, lines, frame, pixel) {
  const name = (i) => nodes[i].name;
  const link = nearestWithin(LINK_REACH, lines, ({ parts }) =>
    Math.min(...parts.map((ends) => pixelsToLine(pixel, ends.map(frame.toPixels)))),
  );
  if (!link) return null;
  const { a, b, level, out, back, distances } = link;
  return [
    LINK_TITLES[level],
    `${name(a)} → ${name(b)}: ${number(out)}`,
    `${name(b)} → ${name(a)}: ${number(back)}`,
    ...(distances ? [`Distance ${distances.map(number).join(", back ")}`] : []),
  ];
}

function showTip(tip, lines, pixel, frame) {
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...lines.map((line) => element("div", "", line)));
  const [x, y] = pixel;
  const below = y + 14 + tip.offsetHeight < frame.height;
  tip.style.left = `${clamp(x + 14, 0, frame.width - tip.offsetWidth)}px`;
  tip.style.top = `${below ? y + 14 : y - 14 - tip.offsetHeight}px`;
}
