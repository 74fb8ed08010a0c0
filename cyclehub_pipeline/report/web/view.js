// Tables and charts. Users' text reaches the page only as text nodes, and
// reaches plotly, which reads tags, only through `plain`.

const pageStyle = getComputedStyle(document.body);
const colour = (name) => pageStyle.getPropertyValue(`--${name}`).trim();
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const fill = (id, ...children) => byId(id).replaceChildren(...children.filter(Boolean));
const note = (text) => element("p", "quiet", text);
const warning = (text) => element("p", "warning", text);

// Each column is [heading, cell of a row, "number"?], or false. A long table starts folded.
function table(rows, wanted, { marked = () => false, first = 12 } = {}) {
  const columns = wanted.filter(Boolean);
  const body = element("tbody");
  const head = element(
    "tr",
    "",
    ...columns.map(([heading, , kind]) => element("th", kind, heading)),
  );
  const box = element(
    "div",
    "scroll",
    element("table", columns.length > 3 ? "wide" : "", element("thead", "", head), body),
  );
  const more = button("", () => extend(500));
  function extend(by) {
    for (const row of rows.slice(body.rows.length, body.rows.length + by)) {
      const cells = columns.map(([, cell, kind]) => element("td", kind, cell(row) ?? "–"));
      body.append(element("tr", marked(row) ? "marked" : "", ...cells));
    }
    const left = rows.length - body.rows.length;
    more.hidden = left === 0;
    more.textContent = `Show ${left > 500 ? "500 of " : ""}the other ${whole(left)}`;
  }
  extend(rows.length <= first + 3 ? rows.length : first);
  return element("div", "", box, more);
}

function options(id, entries, value) {
  byId(id).replaceChildren();
  for (const [key, label] of entries) byId(id).add(new Option(label, key));
  byId(id).value = value;
}

function plot(id, traces, layout, { onClick } = {}) {
  const target = byId(id);
  Plotly.newPlot(
    target,
    traces,
    {
      width: target.clientWidth,
      height: target.clientHeight,
      font: { family: pageStyle.fontFamily, size: 12, color: colour("ink") },
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", bordercolor: colour("spoke"), font: { color: colour("ink") } },
      showlegend: false,
      margin: { l: 64, r: 24, t: 12, b: 48 },
      dragmode: false,
      ...layout,
    },
    { displayModeBar: false },
  );
  if (onClick) target.on("plotly_click", (event) => onClick(event.points[0].customdata));
  return target;
}

// In HTML, which wraps on a narrow screen where plotly's legend would squeeze the chart away.
function legend(id, traces) {
  const key = (trace) => {
    const made = element("span", trace.line ? "key line" : "key", trace.name);
    if (trace.line?.dash && trace.line.dash !== "solid") made.classList.add("dashed");
    made.style.setProperty("--swatch", (trace.line ?? trace.marker).color);
    return made;
  };
  fill(`${id}-legend`, ...traces.map(key));
}

function axis(title, more = {}) {
  const look = { gridcolor: "#edf0f3", zeroline: false, automargin: true, fixedrange: true };
  return { title: { text: title, standoff: 8 }, tickangle: 0, ...look, ...more };
}

// A bar that fills up to 100%, beside its figure.
function gauge(pct) {
  if (pct == null) return null;
  const bar = element("span", "gauge");
  bar.style.setProperty("--full", `${Math.min(100, pct)}%`);
  return element("span", "", percent(pct), bar);
}

const leftToSave = (gap) => (gap == null || gap >= 1 ? "" : `: at most ${share(gap)} left to save`);

function proof({ scenario, status, gap }) {
  if (status === "optimal") return "Proved optimal";
  if (rowOf("alternatives", scenario).proved) return "Proved cheapest; its alternatives are not";
  return `Not proved optimal${leftToSave(gap)}`;
}

function rankProof({ rank, proved, cost, bound }) {
  const claim = rank === 1 ? "optimal" : "to have this rank";
  return proved
    ? `Proved ${claim}`
    : `Not proved ${claim}${leftToSave((bound && 1 - bound / cost) || null)}`;
}
