// The controls, and the first view.

function reset() {
  state.region = state.border = -1;
  goHome();
  showRegion();
  list();
}

function redraw() {
  draw();
  drawLegend();
  showRegion();
  sortBy(sorting.column, sorting.descending);
}

const on = (id, event, action) => byId(id)?.addEventListener(event, action);
for (const toggle of document.querySelectorAll("#map-panel input")) toggle.addEventListener("change", redraw);
on("layer", "change", ({ target }) => {
  state.layer = target.value;
  redraw();
});
on("period", "change", ({ target }) => {
  state.period = target.selectedIndex;
  redraw();
});
on("listing", "change", ({ target }) => showTable(target.value));
on("zoom-in", "click", () => zoom(1.6));
on("zoom-out", "click", () => zoom(1 / 1.6));
on("home", "click", reset);
on("everything", "click", () => fit(boxAround(data.ids.keys())));
on("search", "input", () => chooseRegion(-1));
on("search", "keydown", ({ key }) => {
  const test = nameTest();
  if (key === "Enter") chooseRegion(data.ids.findIndex((_, region) => test(region)));
});
on("previous", "click", () => turnTo(page - 1));
on("next", "click", () => turnTo(page + 1));

// The map is framed again only when its own size changes, and not as a phone scrolls.
let drawnSize;
new ResizeObserver(() => {
  const size = `${viewport.clientWidth} ${viewport.clientHeight}`;
  if (size !== drawnSize) goHome();
  drawnSize = size;
}).observe(viewport);

drawLegend();
drawnSize = `${viewport.clientWidth} ${viewport.clientHeight}`;
goHome();
showTable(risks ? "regions" : "borders");
