// Choosing a scenario. The address keeps its key, so that a link opens the same view.

const PICKERS = ["network", "p", "q", "terms"];
let chosen;

function choose(key) {
  chosen = rowOf("solutions", key) ?? chosen ?? fullest();
  if (key) history.replaceState(null, "", `#${chosen.scenario}`);
  const siblings = solutions.filter((other) => other.network === chosen.network);
  const numbers = (name) =>
    distinct(siblings.map((other) => other[name]))
      .sort((a, b) => a - b)
      .map((n) => [n, n]);
  options(
    "pick-network",
    new Map(solutions.map(({ network }) => [network, network])),
    chosen.network,
  );
  options("pick-p", numbers("p"), chosen.p);
  options("pick-q", numbers("q"), chosen.q);
  options(
    "pick-terms",
    new Map(siblings.map((other) => [other.terms, other.termsLabel])),
    chosen.terms,
  );
  for (const show of [
    showDesign,
    showCosts,
    offerComparison,
    showOutages,
    showRegret,
    showSites,
    showSolvers,
  ]) {
    show(chosen);
  }
}

// The page opens on the first network's design with the most hubs, which shows every layer.
function fullest() {
  const first = solutions.filter((other) => other.network === solutions[0].network);
  return first.reduce((best, other) => (other.p + other.q > best.p + best.q ? other : best));
}

// A study need not hold every combination, so a choice leads to the most similar scenario.
function nearest(candidates, target) {
  const unlike = (other) =>
    1e6 * (other.network !== target.network) +
    1e4 * (other.terms !== target.terms) +
    2 * Math.abs(other.p - target.p) +
    Math.abs(other.q - target.q);
  return candidates.reduce(
    (best, other) => (unlike(other) < unlike(best) ? other : best),
    candidates[0],
  );
}

for (const name of PICKERS) {
  byId(`pick-${name}`).addEventListener("change", ({ target }) => {
    const matching = solutions.filter((other) => String(other[name]) === target.value);
    choose(nearest(matching, chosen).scenario);
  });
}
for (const id of ["pick-a", "pick-b"]) byId(id).addEventListener("change", showComparison);
addEventListener("hashchange", () => choose(location.hash.slice(1)));

let drawnWidth = innerWidth;
let redraw;
addEventListener("resize", () => {
  if (innerWidth === drawnWidth) return; // a phone changes height as it scrolls
  drawnWidth = innerWidth;
  clearTimeout(redraw);
  redraw = setTimeout(() => {
    for (const show of [showDesign, showCosts, showComparison, showSites]) show(chosen);
  }, 150);
});

showSummary();
showScenarios();
choose(location.hash.slice(1));
