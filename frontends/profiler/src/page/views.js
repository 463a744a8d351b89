// The summary, the tables, the source, the inverted tree and the heap.

const MOST_RESULTS = 10;
const LIMITS = { steps: "at the limit of steps", memory: "at the limit of memory", time: "at the time limit", interrupted: "by Ctrl-C" };

function drawSummary() {
  const { metric } = state, shown = state.level ?? report.level, results = [...new Set(report.results)];
  const how = Object.hasOwn(LIMITS, report.stopped) ? LIMITS[report.stopped] : `(${report.stopped})`;
  const level = (it, number) => {
    const under = report.levels[number - 1]?.[metric];
    const remark = it.unfinished ? ", unfinished" : under ? `, ${(it[metric] / under).toFixed(1)}×` : "";
    return `level ${number}: ${amount(it[metric])}${remark}`;
  };
  const lines = [
    (shown === null ? "" : `level ${shown} alone: `) + amount(scope()[metric]) + (report.stopped ? `, until it was stopped ${how}` : ""),
    ...report.levels.map(level),
    ...results.slice(0, MOST_RESULTS).map(result => `result: ${result}`),
    ...results.length > MOST_RESULTS ? [`result: (${count(results.length - MOST_RESULTS)} more)`] : [],
  ];
  fill("summary", [element("div", lines.map(line => element("div", [line])))]);
}

function drawDefinitions() {
  const { metric, sorted, ascending } = state;
  const own = index => definitions[index][metric], inherited = index => definitions[index].inherited[metric];
  const where = index => place(definitions[index].place);
  // A heading, what it sorts by, and how that is shown. Only a text is shown as it is.
  const columns = [
    ["definition", label], [`own ${unit()}`, own, count], ["own %", own, share],
    [`inherited ${unit()}`, inherited, count], ["inherited %", inherited, share],
    ["calls", index => definitions[index].calls, calls => calls ? count(calls) : "-"], ["place", where],
  ];
  const [, keyOf, isFigure] = columns[sorted];
  const compare = isFigure ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  const listed = [...definitions.keys()].filter(index => inherited(index) > 0 && isMatch(index));
  listed.sort((a, b) => (ascending ? 1 : -1) * compare(keyOf(a), keyOf(b)) || inherited(b) - inherited(a));
  const draw = shown => {
    const headings = columns.map(([heading, , show], column) => element("button", [heading], {
      onclick: () => update({ sorted: column, ascending: column === sorted ? !ascending : !show }),
    }));
    const row = definition => ({ definition, cells: columns.map(([, value, show = String]) => show(value(definition))) });
    const made = table(headings, [0, 6], shown.map(row));
    headings[sorted].parentNode.ariaSort = ascending ? "ascending" : "descending";
    return made;
  };
  fill("definitions", [shortened(listed, draw)], "[aria-sort] button");
}

function drawBranches() {
  const { metric, search } = state;
  const listed = scope().branches.filter(it => it[metric] > 0 && it.name.toLowerCase().includes(search.toLowerCase()));
  listed.sort((a, b) => b[metric] - a[metric]);
  const row = it => ({ cells: [it.name, count(it[metric]), share(it[metric]), it.calls ? count(it.calls) : "-", place(it.place)] });
  byId("branches").parentNode.hidden = !report.branches.length;
  fill("branches", [shortened(listed, shown => table(["branch", `own ${unit()}`, "own %", "calls", "place"], [0, 4], shown.map(row)))]);
}

function markChosen() {
  const pane = byId("definitions");
  byId("chosen").textContent = label(state.chosen);
  for (const row of pane.querySelectorAll("[data-definition]")) row.ariaCurrent = Number(row.dataset.definition) === state.chosen;
}

// Scrolls a pane, but not the page, so that `row` is in it.
function reveal(id, row) {
  const pane = byId(id), top = row?.offsetTop ?? 0, margin = 2 * (row?.offsetHeight ?? 0);
  if (top < pane.scrollTop + margin / 2 || top > pane.scrollTop + pane.clientHeight - margin / 2) pane.scrollTop = top - margin;
}

function drawNeighbours() {
  const list = (heading, other) => {
    const pairs = inheritedBy(({ parent, definition }) => parent === null ? undefined : other(stacks[parent].definition, definition));
    const row = ([definition, value]) => ({ definition, cells: [label(definition), count(value), share(value)] });
    const draw = shown => table([heading, `inherited ${unit()}`, "inherited %"], [0], shown.map(row));
    return element("div", [pairs.length ? shortened(pairs, draw) : `It has no ${heading}.`], { className: "scroll" });
  };
  fill("neighbours", [
    list("caller", (caller, callee) => callee === state.chosen ? caller : undefined),
    list("callee", (caller, callee) => caller === state.chosen ? callee : undefined),
  ]);
}

// Each definition has a row of its own, so a line shows the figures that the table has.
function drawSource() {
  const { metric, chosen } = state, file = definitions[chosen].place?.file ?? report.file;
  byId("source-name").textContent = `of ${file}`;
  if (!Object.hasOwn(sources, file)) return fill("source", [`The text of ${file} is not in this profile.`]);
  const texts = sources[file].replace(/\r?\n$/, "").split(/\r?\n/), onLine = texts.map(() => []);
  definitions.forEach((it, index) => {
    const level = /^\(level (\d+)\)$/.exec(it.name)?.[1];
    const at = it.place ?? { file: report.file, line: report.levels[level]?.line };
    if (at.file === file) onLine[at.line - 1]?.push(index);
  });
  const rows = texts.flatMap((text, number) => {
    if (!onLine[number].length) return [{ cells: [`${number + 1}`, "", "", "", text] }];
    // A quotation has the place of what it quotes.
    const order = (a, b) => definitions[a].place?.column - definitions[b].place?.column || label(a).length - label(b).length;
    return onLine[number].sort(order).map((definition, position) => {
      const { [metric]: own, inherited } = definitions[definition];
      const figures = [label(definition), share(own), share(inherited[metric])];
      const cells = position ? ["", ...figures, ""] : [`${number + 1}`, ...figures, text];
      return { definition, cells, heat: own / Math.max(scope()[metric], 1) };
    });
  });
  const draw = shown => table(["line", "definition", "own %", "inherited %", "text"], [1, 4], shown);
  fill("source", [shortened(rows, draw, rows.findIndex(row => row.definition === chosen))]);
}

// Lines for pairs of a stack and a count, by the stacks' top definitions.
function invertedLines(pairs) {
  const line = ([definition, sum]) => {
    const made = element("details", [element("summary", [`${share(sum)} ${label(definition)} (${amount(sum)})`])]);
    made.addEventListener("toggle", () => {
      const own = pairs.filter(([index]) => stacks[index].definition === definition && stacks[index].parent !== null);
      made.append(invertedLines(own.map(([index, value]) => [stacks[index].parent, value])));
    }, { once: true });
    return made;
  };
  return shortened(ranked(pairs.map(([index, value]) => [stacks[index].definition, value])), shown => {
    const lines = shown.map(line), summaries = lines.map(it => it.firstChild);
    oneStop(summaries, undefined, (it, key) => summaries[summaries.indexOf(it) + { ArrowUp: -1, ArrowDown: 1 }[key]]);
    return element("div", lines);
  });
}

function drawInverted() {
  fill("inverted", [invertedLines(stacks.map((stack, index) => [index, stack[state.metric]]))]);
}

function drawHeap() {
  if (!report.heap.length) return byId("heap").append("It was too small to be collected.");
  const most = report.heap.reduce((most, sample) => Math.max(most, sample.live_bytes), 1);
  const points = report.heap.map(it => `${100 * it.beta_steps / Math.max(report.beta_steps, 1)},${100 - 98 * it.live_bytes / most}`);
  byId("heap").innerHTML = `<svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true"><polyline fill="none"
    stroke="orangered" stroke-width="2" vector-effect="non-scaling-stroke"/></svg>`;
  byId("heap").querySelector("polyline").setAttribute("points", ["0,100", ...points].join(" "));
  byId("heap").append(`Up to ${count(most)} bytes, over ${count(report.beta_steps)} β-steps.`);
}
