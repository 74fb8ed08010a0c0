// Dragging pans. A pinch, a double click, or the wheel with Ctrl zooms; the wheel alone is the
// page's, until the map is zoomed in.

function followGestures(picture, frame, draw, point) {
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top, width } = picture.getBoundingClientRect();
    return [clientX - left, clientY - top].map((at) => (at * frame.width) / width);
  };
  let waiting;
  const move = (from, to, factor) => {
    frame.move(from, to, factor);
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(draw);
  };

  const held = new Map();
  const grip = () => {
    const [a, b = a] = held.values();
    const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    return { middle, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
  };
  const on = (name, action) => picture.addEventListener(name, action, { passive: false });
  on("pointerdown", (event) => {
    if (event.button) return;
    picture.setPointerCapture(event.pointerId);
    held.set(event.pointerId, pixelOf(event));
    point(pixelOf(event));
  });
  on("pointermove", (event) => {
    if (!held.has(event.pointerId)) return point(pixelOf(event));
    const before = grip();
    held.set(event.pointerId, pixelOf(event));
    const now = grip();
    move(before.middle, now.middle, now.spread / before.spread);
  });
  for (const name of ["pointerup", "pointercancel"])
    on(name, (event) => held.delete(event.pointerId));
  on("pointerleave", (event) => event.pointerType === "mouse" && point(null));
  on("dblclick", (event) => move(pixelOf(event), pixelOf(event), event.shiftKey ? 1 / 2 : 2));
  on("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey && !frame.isZoomed()) return;
    event.preventDefault();
    move(pixelOf(event), pixelOf(event), 2 ** (-clamp(event.deltaY, -50, 50) / 100));
  });
}
