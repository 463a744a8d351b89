"use strict";
// The report, what the reader has chosen, and the sums that follow from the two.

const [report, sources, firstMetric] = JSON.parse(document.getElementById("data").textContent);
// Those of the report, with only the counts of the level that is shown.
let { definitions, stacks } = report;
const UNITS = { beta_steps: "β-steps", allocated_bytes: "bytes", thunks_forced: "thunks", memo_hits: "memo hits" };

const children = stacks.map(() => []);
stacks.forEach((stack, index) => stack.parent === null || children[stack.parent].push(index));

// `level` is null for all, `zoomed` is a stack, `chosen` a definition, and `sorted` a column of the definitions.
const state = { metric: firstMetric, level: null, search: "", zoomed: 0, chosen: 0, sorted: 1, ascending: false };
// The count of each stack with all that it calls.
let below;

// The report, or the level of it that is shown.
const scope = () => state.level === null ? report : report.levels[state.level];

function sumStacks() {
  stacks = state.level === null ? report.stacks : stacksOfLevel();
  below = stacks.map(stack => stack[state.metric]);
  for (let index = stacks.length - 1; index > 0; index--) {
    if (stacks[index].parent !== null) below[stacks[index].parent] += below[index];
  }
  definitions = state.level === null ? report.definitions : sumDefinitions();
}

// The stacks of the other levels stay, with no work, so that every index keeps its meaning.
function stacksOfLevel() {
  const inside = [];
  return report.stacks.map((stack, index) => {
    inside[index] = inside[stack.parent] || report.definitions[stack.definition].name === `(level ${state.level})`;
    return inside[index] ? stack : { ...stack, [state.metric]: 0, calls: 0 };
  });
}

function sumDefinitions() {
  const { metric } = state, inherited = new Map(inheritedBy(stack => stack.definition));
  const summed = report.definitions.map((it, index) => ({ ...it, [metric]: 0, calls: 0, inherited: { [metric]: inherited.get(index) ?? 0 } }));
  for (const stack of stacks) {
    summed[stack.definition][metric] += stack[metric];
    summed[stack.definition].calls += stack.calls;
  }
  return summed;
}

const label = index => {
  const { name, occurrence } = definitions[index];
  return occurrence === 1 ? name : `${name}#${occurrence}`;
};
const count = new Intl.NumberFormat("en-US").format;
const unit = () => UNITS[state.metric];
const amount = value => `${count(value)} ${unit()}`;
const share = value => `${(100 * value / Math.max(scope()[state.metric], 1)).toFixed(1)}%`;
const place = at => at ? `${at.file}:${at.line}:${at.column}` : "";
const isMatch = definition => label(definition).toLowerCase().includes(state.search.toLowerCase());

// Sums pairs of a key and a count, largest first.
function ranked(pairs) {
  const sums = new Map();
  for (const [key, value] of pairs) sums.set(key, (sums.get(key) ?? 0) + value);
  return [...sums].filter(([, sum]) => sum > 0).sort((a, b) => b[1] - a[1]);
}

// The inherited counts of the stacks to which `keyOf` gives a key, by that key. A key that is twice
// on a stack counts once.
function inheritedBy(keyOf) {
  const found = [], open = new Set(), pending = [[0]];
  while (pending.length) {
    const [index, closing] = pending.pop();
    if (closing !== undefined) { open.delete(closing); continue; }
    const key = keyOf(stacks[index]);
    if (key !== undefined && !open.has(key)) {
      found.push([key, below[index]]);
      open.add(key);
      pending.push([index, key]);
    }
    children[index].forEach(child => pending.push([child]));
  }
  return ranked(found);
}
