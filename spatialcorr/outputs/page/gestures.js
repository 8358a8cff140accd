// Moving the map and picking regions, by mouse, finger or keyboard.

const middle = () => [viewport.clientWidth / 2, viewport.clientHeight / 2];

function zoom(factor, x = middle()[0], y = middle()[1]) {
  const scale = Math.max(1e-4, Math.min(20, view.scale * factor)), by = scale / view.scale;
  moveTo({ scale, x: x - by * (x - view.x), y: y - by * (y - view.y) });
}

const pan = (dx, dy) => moveTo({ scale: view.scale, x: view.x + dx, y: view.y + dy });

function pointer(event) {
  const frame = viewport.getBoundingClientRect();
  return [event.clientX - frame.left, event.clientY - frame.top];
}

function hover(region, x, y) {
  const tip = byId("tip");
  state.hovered = region;
  tip.hidden = region < 0;
  if (region >= 0) {
    tip.textContent = describe(region);
    tip.style.left = `${Math.max(0, Math.min(x + 14, viewport.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y + 14 + tip.offsetHeight > viewport.clientHeight ? y - 14 - tip.offsetHeight : y + 14}px`;
  }
  highlight();
}

function pickAt(x, y) {
  const region = regionAt(x, y);
  byId("search").value = "";
  chooseRegion(region === state.region ? -1 : region);
}

const fingers = new Map();
let travelled = 0;
viewport.addEventListener("pointerdown", (event) => {
  travelled = fingers.size ? Infinity : 0;
  fingers.set(event.pointerId, pointer(event));
  viewport.setPointerCapture(event.pointerId);
});
viewport.addEventListener("pointermove", (event) => {
  const [x, y] = pointer(event), from = fingers.get(event.pointerId);
  if (!from) return hover(regionAt(x, y), x, y);
  const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
  const apart = ([a, b]) => Math.hypot(a - other[0], b - other[1]) || 1;
  travelled += Math.hypot(x - from[0], y - from[1]);
  if (other) zoom(apart([x, y]) / apart(from), ...other);
  else if (travelled > 4) pan(x - from[0], y - from[1]);
  fingers.set(event.pointerId, [x, y]);
});
viewport.addEventListener("pointerup", (event) => {
  if (fingers.delete(event.pointerId) && travelled <= 4) pickAt(...pointer(event));
});
viewport.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
viewport.addEventListener("pointerleave", () => hover(-1));
viewport.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, ...pointer(event));
}, { passive: false });

const KEYS = {
  ArrowLeft: () => pan(30, 0),
  ArrowRight: () => pan(-30, 0),
  ArrowUp: () => pan(0, 30),
  ArrowDown: () => pan(0, -30),
  "+": () => zoom(1.6),
  "=": () => zoom(1.6),
  "-": () => zoom(1 / 1.6),
  Enter: () => pickAt(...middle()),
  Escape: () => reset(),
};
viewport.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
  hover(regionAt(...middle()), ...middle());
});
viewport.addEventListener("blur", () => hover(-1));
