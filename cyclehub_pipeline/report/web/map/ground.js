// What lies behind a network: land, water, borders, tiles and the hubs' territories.

const TILE_PIXELS = 256;
const DEEPEST_TILES = 19;

function makeGround(design, frame) {
  const { globe, coasts, borders, tile_square } = design.basemap;
  const [areas, outline] = drawTerritories(design);
  // Water is laid over the territories, so that they fade at a coast but still show on an islet.
  const water = shape("path", {
    class: "coasts",
    d: globe + coasts,
    fill: MAP_COLOURS.water,
    "fill-opacity": 0.9,
    "fill-rule": "evenodd",
    stroke: MAP_COLOURS.coast,
  });
  const countries = shape("path", { d: borders, fill: "none", stroke: MAP_COLOURS.border });
  areas.setAttribute("fill-opacity", tile_square ? 0.3 : 0.55);
  outline.setAttribute("stroke-opacity", 0.85);
  const layers = tile_square
    ? [
        [countries, water],
        [areas, outline],
      ]
    : [
        [areas, countries],
        [outline, water],
      ];
  const [below, above] = layers.map((some) => shape("g", { "stroke-linejoin": "round" }, ...some));
  const tiles = shape("g");
  const land = shape("rect", { width: frame.width, height: frame.height, fill: MAP_COLOURS.land });
  return {
    drawn: shape("g", {}, land, below, tiles, above),
    // Fades every territory but that of one hub, or none.
    single(hub) {
      for (const area of areas.children)
        area.classList.toggle("faded", hub !== undefined && area.dataset.hub !== String(hub));
    },
    update(transform) {
      for (const layer of [below, above]) layer.setAttribute("transform", transform);
      for (const [line, pixels] of [
        [water, 0.6],
        [countries, 0.6],
        [outline, frame.small ? 0.9 : 1.3],
      ])
        line.setAttribute("stroke-width", pixels / frame.scale);
      if (tile_square) placeTiles(tiles, design.tiles.url, tile_square, frame);
    },
  };
}

function placeTiles(group, template, [west, north, side], frame) {
  const z = clamp(Math.round(Math.log2((side * frame.scale) / TILE_PIXELS)), 0, DEEPEST_TILES);
  const across = 2 ** z;
  const pixels = (side * frame.scale) / across;
  const [left, top] = frame.toPixels([west, north]);
  const loaded = new Map([...group.children].map((tile) => [tile.dataset.tile, tile]));
  const rows = Math.min(across, (frame.height - top) / pixels);
  const tiles = [];
  for (let y = Math.max(0, Math.floor(-top / pixels)); y < rows; y++) {
    for (let x = Math.floor(-left / pixels); left + x * pixels < frame.width; x++) {
      const marks = { z, x: ((x % across) + across) % across, y, "-y": across - 1 - y };
      const key = `${z}/${x}/${y}`;
      const tile =
        loaded.get(key) ??
        newTile(
          key,
          template.replace(/{(.*?)}/g, (_, it) => marks[it]),
        );
      // On whole pixels, or seams would show.
      const [x0, x1] = [x, x + 1].map((at) => Math.round(left + at * pixels));
      const [y0, y1] = [y, y + 1].map((at) => Math.round(top + at * pixels));
      for (const [name, value] of Object.entries({ x: x0, y: y0, width: x1 - x0, height: y1 - y0 }))
        tile.setAttribute(name, value);
      tiles.push(tile);
    }
  }
  for (const tile of loaded.values()) if (!tiles.includes(tile)) tile.remove();
  group.append(...tiles.filter((tile) => !tile.parentNode));
}

function newTile(key, href) {
  const tile = shape("image", { "data-tile": key, href, preserveAspectRatio: "none" });
  tile.addEventListener("error", () => tile.setAttribute("display", "none"));
  return tile;
}
