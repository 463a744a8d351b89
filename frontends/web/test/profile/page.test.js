// The page of `lamnorm profile --html` in a browser. LAMNORM names the command if it is not on the path.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { PHONE, isDark, isFirefox, isInView, launch, printed, screenshot } from "../browser.js";

/** @typedef {import("playwright-core").Page} Page */

// Ten steps: `outer` takes one, `twice` four, and `id` five, of which one is for `outer` itself.
const PROGRAM = "id x = x\ntwice f x = f (f x)\nouter f = id (twice f (twice id a))\nouter id\n";

const folder = mkdtempSync(join(tmpdir(), "lamnorm-"));
const browser = await launch();

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @param {string} file @param {string} text @param {string[]} flags */
function profile(file, text, flags) {
  writeFileSync(join(folder, file), text);
  const run = spawnSync(process.env.LAMNORM ?? "lamnorm", ["profile", "--quiet", file, ...flags], { cwd: folder });
  assert.ok(run.status === 0 || run.status === 3, String(run.error ?? run.stderr));
  return String(run.stdout);
}

/**
 * A test of the page for a file. It fails on any error, and on any request but that for the page.
 * @param {string} title
 * @param {[file: string, text: string, ...flags: string[]]} input
 * @param {(page: Page) => Promise<void>} body
 * @param {import("playwright-core").BrowserContextOptions & { skip?: boolean }} options
 */
function visit(title, [file, text, ...flags], body, { skip, ...device } = {}) {
  test(title, { skip }, async (context) => {
    profile(file, text, [...flags, "--html", "page.html"]);
    const address = pathToFileURL(join(folder, "page.html")).href;
    const page = await browser.newPage(device);
    context.after(() => page.close());
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("request", (request) => request.url() === address || faults.push(request.url()));
    await page.goto(address);
    await body(page);
    assert.deepEqual(faults, []);
  });
}

/** The cells of the tables in an element, without their headings. @param {Page} page @param {string} selector */
function rows(page, selector) {
  return page
    .locator(`${selector} tr:has(td)`)
    .evaluateAll((all) => all.map((row) => [...row.children].map((cell) => cell.textContent)));
}

/** The widths of the boxes with this name, in hundredths of the graph. @param {Page} page @param {string} name */
async function widths(page, name) {
  const whole = (await page.locator("#flame").boundingBox())?.width ?? NaN;
  const boxes = page.locator("#flame").getByRole("button", { name, exact: true });
  const each = await boxes.evaluateAll((all) => all.map((box) => box.getBoundingClientRect().width));
  return each.map((width) => Math.round((100 * width) / whole)).toSorted((a, b) => a - b);
}

visit("the definitions have their counts, under any measure", ["a.lam", PROGRAM], async (page) => {
  assert.match(await page.innerText("#summary"), /^10 β-steps\s+result: a$/);
  assert.deepEqual((await rows(page, "#definitions")).filter(([name]) => name !== "(main)"), [
    ["id", "5", "50.0%", "5", "50.0%", "5", "a.lam:1:1"],
    ["twice", "4", "40.0%", "8", "80.0%", "2", "a.lam:2:1"],
    ["outer", "1", "10.0%", "10", "100.0%", "1", "a.lam:3:1"],
  ]);
  await page.selectOption("#metric", "memo_hits");
  assert.deepEqual(await rows(page, "#definitions"), []);
});

visit("the flame graph is to scale, and zooms in and out", ["a.lam", PROGRAM], async (page) => {
  assert.deepEqual([await widths(page, "twice"), await widths(page, "id")], [[80], [10, 40]]);
  await page.locator("#flame").getByRole("button", { name: "twice" }).click();
  assert.deepEqual([await widths(page, "twice"), await widths(page, "id")], [[100], [50]]);
  assert.equal(await page.innerText("#chosen"), "twice");
  await page.locator("#flame").getByRole("button", { name: "(main)" }).click();
  assert.deepEqual(await widths(page, "twice"), [80]);
});

visit("a definition shows its callers, its callees and its line", ["a.lam", PROGRAM], async (page) => {
  await page.locator("#definitions tr", { hasText: "twice" }).press("Enter");
  assert.deepEqual(await rows(page, "#neighbours"), [["outer", "8", "80.0%"], ["id", "4", "40.0%"]]);
  await page.locator("#neighbours tr", { hasText: /^id/ }).click();
  assert.deepEqual(await rows(page, "#neighbours"), [["twice", "4", "40.0%"], ["outer", "1", "10.0%"]]);
  assert.deepEqual(await page.locator("#source [aria-current=true] td").allTextContents(), ["1", "id", "50.0%", "50.0%", "id x = x"]);
});

visit("a line of the inverted tree opens to its callers", ["a.lam", PROGRAM], async (page) => {
  await page.getByText("50.0% id (5 β-steps)").click();
  const callers = page.locator("#inverted details details summary");
  await callers.first().waitFor();
  assert.deepEqual(await callers.allTextContents(), ["40.0% twice (4 β-steps)", "10.0% outer (1 β-steps)"]);
});

visit("a stopped run shows its leak", ["a.lam", "grow x = grow (c x)\ngrow a", "--max-memory", "32M"], async (page) => {
  assert.match(await page.innerText("#summary"), /until it was stopped at the limit of memory/);
  const points = (await page.getAttribute("#heap polyline", "points")) ?? "";
  const heights = points.split(" ").map((point) => 100 - Number(point.split(",")[1]));
  assert.ok(heights.length > 3 && heights[1] < 49 && Math.max(...heights) === 98, points);
});

const MARKUP = "</script><img src=x onerror=fail()>";

visit("markup in a source stays text", ["a.lam", `-- ${MARKUP}\n${PROGRAM}`], async (page) => {
  assert.equal((await rows(page, "#source"))[0][4], `-- ${MARKUP}`);
  assert.equal(await page.locator("img").count(), 0);
});

const saved = profile("a.lam", PROGRAM, ["--json"]).replaceAll("twice", MARKUP).replaceAll("a.lam", MARKUP);

visit("markup in a saved profile stays text", ["a.json", saved], async (page) => {
  assert.deepEqual([await page.title(), await widths(page, MARKUP)], [MARKUP, [80]]);
  assert.equal(await page.innerText("#source"), `The text of ${MARKUP} is not in this profile.`);
  assert.equal(await page.locator("img").count(), 0);
});

/** @param {Page} page */
async function names(page) {
  return (await rows(page, "#definitions")).map(([name]) => name);
}

visit("a search marks boxes, and counts nested ones once", ["a.lam", PROGRAM], async (page) => {
  await page.fill("#search", "ID");
  assert.equal(await page.innerText("#matches"), "1 definition matches “ID”: own 5 β-steps (50.0%), inherited 5 β-steps (50.0%).");
  assert.deepEqual([await page.locator("#flame .match").allTextContents(), await names(page)], [["id", "id"], ["id"]]);
  await page.fill("#search", "e");
  assert.match(await page.innerText("#matches"), /^2 definitions .* own 5 β-steps .* inherited 10 β-steps \(100.0%\)/);
  await page.fill("#search", "(.*");
  assert.match(await page.innerText("#matches"), /^No definition/);
  await page.press("#search", "Escape");
  assert.equal((await names(page)).length, 4);
});

const TOWER = "import mogensen\nid x = x\nprogram = id (id a)\nprogram\ninterpret [program]\ninterpret [interpret [program]]\n";

/** Every place that names the measure. @param {Page} page */
async function measured(page) {
  const texts = page.locator("#summary div div:not(:last-child), #box, #inverted summary, th:has-text('own '):not(:has-text('%'))");
  return [await page.inputValue("#metric"), ...new Set((await texts.allTextContents()).map((it) => it.match(/β-steps|bytes|thunks/)?.[0]))];
}

visit("every figure follows the measure, after Back too", ["a.lam", TOWER, "--by", "allocation"], async (page) => {
  assert.deepEqual(await measured(page), ["allocated_bytes", "bytes"]);
  const { levels } = JSON.parse(profile("a.lam", TOWER, ["--json"]));
  const [one, two] = [1, 2].map((level) => levels[level].allocated_bytes);
  assert.ok((await page.innerText("#summary")).includes(`level 2: ${two.toLocaleString("en")} bytes, ${(two / one).toFixed(1)}×`));
  await page.selectOption("#metric", "thunks_forced");
  await page.goto("about:blank");
  await page.goBack();
  assert.deepEqual(await measured(page), ["thunks_forced", "thunks"]);
});

visit("a definition has one share, in the table and on its line", ["a.lam", TOWER], async (page) => {
  await page.locator("#definitions tr", { hasText: /^interpret\d/ }).click();
  const table = new Map((await rows(page, "#definitions")).map((cells) => [cells[0], [cells[2], cells[4]]]));
  const onLines = (await rows(page, "#source")).filter(([, name]) => table.has(name));
  assert.ok(["interpret", "[interpret]"].every((name) => onLines.some((cells) => cells[1] === name)));
  for (const [, name, own, inherited] of onLines) assert.deepEqual([own, inherited], table.get(name));
  await screenshot(page, "profile-tower");
});

visit("a stopped tower has its last level", ["a.lam", TOWER, "--max-steps", "200"], async (page) => {
  assert.match(await page.innerText("#summary"), /level 2: 200 β-steps, unfinished/);
});

visit("a file with no definitions has its source", ["a.lam", "(λx. x) a"], async (page) => {
  assert.deepEqual(await rows(page, "#source"), [["1", "", "", "", "(λx. x) a"]]);
});

visit("the columns sort, and the chosen row is marked", ["a.lam", PROGRAM], async (page) => {
  const sorted = () => page.locator("th[aria-sort]").evaluate((it) => `${it.textContent} ${it.ariaSort}`);
  assert.equal(await sorted(), "own β-steps descending");
  await page.getByRole("button", { name: "calls" }).click();
  assert.deepEqual([await sorted(), await names(page)], ["calls descending", ["id", "twice", "outer", "(main)"]]);
  await page.keyboard.press("Enter");
  assert.deepEqual([await sorted(), await names(page)], ["calls ascending", ["(main)", "outer", "twice", "id"]]);
  await page.locator("#flame").getByRole("button", { name: "outer" }).click();
  assert.equal(await page.innerText("#definitions [aria-current=true] td"), "outer");
});

const CHAIN = `d0 x = x\n${Array.from({ length: 700 }, (_, n) => `d${n + 1} x = d${n} x\n`).join("")}d700 a`;

visit("a long list says that it is cut", ["a.lam", CHAIN], async (page) => {
  assert.match(await page.innerText("#flame-note"), /go deeper/);
  assert.equal((await names(page)).length, 500);
  await page.locator("#definitions").getByRole("button", { name: "Show all 702" }).click();
  await page.locator("#definitions tr", { hasText: "a.lam:690:1" }).click();
  assert.equal((await names(page)).length, 702);
  await page.locator("#source").scrollIntoViewIfNeeded();
  assert.ok(await isInView(page, "#source [aria-current=true] td"));
});

visit("a zoom on nothing says so, and can be left", ["a.lam", PROGRAM], async (page) => {
  for (const leave of [() => page.keyboard.press("Escape"), () => page.click("#zoom-out")]) {
    await page.locator("#flame").getByRole("button", { name: "twice" }).click();
    await page.selectOption("#metric", "memo_hits");
    assert.equal(await page.locator("#flame button").count(), 0);
    assert.match(await page.innerText("#flame-note"), /^There are no memo hits in twice/);
    await leave();
    await page.selectOption("#metric", "beta_steps");
    assert.deepEqual(await widths(page, "twice"), [80]);
  }
});

visit("the keyboard alone reaches every view", ["a.lam", PROGRAM], async (page) => {
  /** @param {string[]} keys */
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.focus("#search");
  await press("Tab", "ArrowDown", "ArrowDown");
  if (!(await page.innerText("#box")).startsWith("twice")) await press("ArrowRight");
  await press("Enter", "ArrowDown");
  assert.deepEqual([await widths(page, "twice"), await page.innerText("#chosen")], [[100], "twice"]);
  assert.match(await page.innerText("#box"), /^id: inherited 4 β-steps/);
  // One stop for each heading, and one for all the rows.
  await press("Escape", ...Array(8).fill("Tab"), "Home", "Enter");
  assert.deepEqual([await widths(page, "twice"), await page.innerText("#chosen")], [[80], "id"]);
  await press("Tab", "Enter");
  assert.equal(await page.innerText("#chosen"), "twice");
  assert.ok(await page.evaluate(() => document.activeElement?.closest("#neighbours") !== null));
});

const SELF_NORM = readFileSync(new URL("../../../../profiles/programs/self-norm.fomega", import.meta.url), "utf8");
const LARGE = /** @type {[string, string, ...string[]]} */ (["self-norm.fomega", SELF_NORM, "--max-steps", "1M"]);

visit("a phone shows the figures of a box that is tapped", LARGE, async (page) => {
  const boxes = page.locator("#flame div:nth-child(2) button");
  const sizes = await boxes.evaluateAll((all) => all.map((box) => box.clientWidth));
  await boxes.nth(sizes.indexOf(Math.max(...sizes)))[isFirefox ? "click" : "tap"]();
  assert.ok((await page.innerText("#box")).startsWith(`${await page.innerText("#chosen")}: inherited `));
  assert.ok(await isInView(page, "#box"));
  assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 390);
  await screenshot(page, "profile-phone", false);
  await page.locator("#definitions").scrollIntoViewIfNeeded();
  assert.ok(await isInView(page, "#definitions [aria-current=true] td"));
}, PHONE);

visit("a dark page prints its graph and whole tables, in dark ink", LARGE, async (page) => {
  assert.ok(await isDark(page));
  const all = await rows(page, "#definitions");
  await page.fill("#search", "neApp");
  const [pane, marked] = await page.locator("#flame").evaluate((flame) => {
    const boxes = [...flame.querySelectorAll(".match")].toSorted((a, b) => b.clientWidth - a.clientWidth);
    return [flame, boxes[0]].map((it) => it.getBoundingClientRect().toJSON());
  });
  assert.ok(pane.top <= marked.top && marked.bottom <= pane.bottom);
  await screenshot(page, "profile-dark", false);
  await page.fill("#search", "");
  const text = (await printed(page, "profile")).replaceAll(/\s+/g, " ");
  assert.ok(all.length > 40);
  assert.deepEqual(all.filter((cells) => !text.includes(cells.join(" ").trim())), []);
  await page.emulateMedia({ media: "print" });
  assert.ok(!(await isDark(page)));
  assert.equal(await page.locator("#flame button").first().evaluate((box) => getComputedStyle(box).getPropertyValue("print-color-adjust")), "exact");
}, { colorScheme: "dark", skip: isFirefox });

visit("paper gets the rows that the screen leaves out", ["a.lam", CHAIN], async (page) => {
  assert.equal((await printed(page, "profile-chain")).match(/a\.lam:\d+:1/g)?.length, 701);
}, { skip: isFirefox });

visit("one level of a tower is shown at a time", ["a.lam", "id x = x\nat k = k a\nat id\nat (\\y. id (id y))\n"], async (page) => {
  const row = async () => (await rows(page, "#definitions")).find(([name]) => name === "id");
  assert.deepEqual(await row(), ["id", "3", "50.0%", "3", "50.0%", "3", "a.lam:1:1"]);
  await page.selectOption("#level", "1");
  assert.match(await page.innerText("#summary"), /^level 1 alone: 4 β-steps/);
  assert.deepEqual(await row(), ["id", "2", "50.0%", "2", "50.0%", "2", "a.lam:1:1"]);
  assert.deepEqual(await rows(page, "#branches"), [["λy", "1", "25.0%", "1", "a.lam:4:6"]]);
  assert.deepEqual([await widths(page, "(level 0)"), await widths(page, "(level 1)")], [[], [100]]);
  await page.selectOption("#level", "0");
  assert.deepEqual(await rows(page, "#branches"), []);
  await page.selectOption("#level", "");
  assert.equal((await row())?.[1], "3");
});

visit("a program without levels or branches has no place for them", ["a.lam", PROGRAM], async (page) => {
  assert.deepEqual([await page.isVisible("#level"), await page.isVisible("#branches")], [false, false]);
});
