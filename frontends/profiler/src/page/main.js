// Keeps the controls and every view in step with `state`.

function revealChosen() {
  for (const id of ["definitions", "source"]) reveal(id, byId(id).querySelector("[aria-current=true]"));
}

// Each view, after the parts of the state that it shows. All show the level.
const VIEWS = [
  [["metric"], sumStacks, drawSummary, drawInverted],
  [["metric", "search"], drawMatches, drawBranches],
  [["metric", "search", "zoomed"], drawFlame],
  [["metric", "search"], revealMatch],
  [["metric", "search", "sorted", "ascending"], drawDefinitions],
  [["metric", "chosen"], markChosen, drawNeighbours, drawSource, revealChosen],
];

function update(changes) {
  Object.assign(state, changes);
  byId("metric").value = state.metric;
  byId("level").value = state.level ?? "";
  if (byId("search").value !== state.search) byId("search").value = state.search;
  for (const [parts, ...views] of VIEWS) {
    if ("level" in changes || parts.some(part => part in changes)) views.forEach(draw => draw());
  }
  try {
    history.replaceState({ identity, state }, "");
  } catch {
    // Browsers limit how often this is done. Back then returns to an earlier view.
  }
}

// Paper has no buttons, so it gets every row.
function showAll() {
  for (const button of document.querySelectorAll(".more button")) button.click();
}

// A reload may find another profile in the same file, to which the saved positions do not belong.
const identity = JSON.stringify([firstMetric, stacks.length, definitions.length, report.phases]);
document.title = byId("file").textContent = report.file;
drawHeap();
if (stacks.length) {
  byId("metric").onchange = event => update({ metric: event.target.value });
  byId("level").parentNode.hidden = !report.levels.length || report.level !== null;
  report.levels.forEach((_, number) => byId("level").append(new Option(number)));
  byId("level").onchange = ({ target: { value } }) => update({ level: value === "" ? null : Number(value), zoomed: 0 });
  byId("search").oninput = event => update({ search: event.target.value });
  byId("zoom-out").onclick = () => {
    update({ zoomed: 0 });
    byId("flame").querySelector("button")?.focus();
  };
  byId("flame").onmouseleave = () => showBox(state.zoomed);
  addEventListener("keydown", event => {
    if (event.key !== "Escape") return;
    update(event.target === byId("search") && state.search ? { search: "" } : { zoomed: 0 });
  });
  addEventListener("beforeprint", showAll);
  update(history.state?.identity === identity ? history.state.state : state);
} else {
  drawSummary();
}
