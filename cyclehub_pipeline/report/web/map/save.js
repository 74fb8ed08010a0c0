// The map as it is shown, as a file for a slide.

const PNG_WIDTH = 2400;

async function toCanvas(source, width) {
  const image = Object.assign(new Image(), { crossOrigin: "anonymous", src: source });
  await image.decode();
  const canvas = document.createElement("canvas");
  canvas.width = width ?? image.naturalWidth;
  canvas.height = Math.round((canvas.width * image.naturalHeight) / image.naturalWidth);
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas;
}

// Puts each tile into the picture itself. Returns whether the server allowed that for all.
async function embedTiles(picture) {
  const embed = async (tile) => {
    try {
      tile.setAttribute("href", (await toCanvas(tile.getAttribute("href"))).toDataURL());
      return true;
    } catch {
      tile.remove();
      return false;
    }
  };
  return (await Promise.all([...picture.querySelectorAll("image")].map(embed))).every(Boolean);
}

async function saveMap(picture, name, format, say) {
  const copy = picture.cloneNode(true);
  copy.removeAttribute("style");
  for (const side of ["width", "height"]) copy.setAttribute(side, picture.viewBox.baseVal[side]);
  if (!(await embedTiles(copy)))
    say("Saved without the tiles that their server does not hand over.");
  const text = fitForXml(new XMLSerializer().serializeToString(copy));
  let file = new Blob([text], { type: "image/svg+xml" });
  if (format === "png") {
    const source = URL.createObjectURL(file);
    const canvas = await toCanvas(source, PNG_WIDTH);
    URL.revokeObjectURL(source);
    file = await new Promise((done) => canvas.toBlob(done));
  }
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
