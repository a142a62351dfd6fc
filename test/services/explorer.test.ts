import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, afterEach, expect, test } from "vitest";
import { launchChromium } from "../../scripts/chromium.js";
import { saved, scratch, swirl } from "../support/cli.js";

const browser = await launchChromium();
afterAll(() => browser.close());
const mishaps = [];
afterEach(() => expect(mishaps.splice(0)).toEqual([]));

async function view(...args) {
  const file = join(scratch, "page.html");
  expect(swirl(["view", ...args, "-o", file]).status).toBe(0);
  const page = await browser.newPage();
  page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || mishaps.push(request.url()));
  page.on("console", (message) => mishaps.push(message.text()));
  page.on("pageerror", (error) => mishaps.push(error.message));
  await page.goto(pathToFileURL(file).href);
  await page.waitForSelector(".verdict-row");
  const shows = (selector, text) =>
    expect.poll(() => page.locator(selector).textContent(), { timeout: 20_000 }).toContain(text);
  const type = async (text) => {
    await page.click(".cm-content");
    await page.keyboard.press("Control+a");
    await page.keyboard.insertText(text);
  };
  return { page, shows, type };
}

test("Example 2 steps to its end by keyboard, and back", async () => {
  const { page, shows } = await view("specs/example-2.swirl");
  await page.focus("#workflow-tab");
  await page.keyboard.press("ArrowRight");
  await page.focus("#enabled button");
  for (let moves = 1; moves <= 6; moves++) {
    await page.keyboard.press("Enter");
    await shows("#step-status", `after ${moves} reduction`);
  }
  await shows("#step-status", "finished");
  await shows("#derivation", "Exec");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#sequence-export")]);
  expect(readFileSync(await download.path(), "utf8")).toMatch(/^<svg.*>s3</s);
  await page.click("#undo");
  await shows("#enabled", "exec(");
});

test("an edit shows its error in place, and a deadlock its reason", async () => {
  const { page, shows, type } = await view("specs/example-2.swirl");
  const source = readFileSync("specs/example-2.swirl", "utf8");
  await type(source.replace("recv(p1,ld,l1)", "recv(p1,ld,l9)"));
  await shows("#problem", "Line 4:10: location l9 is not declared");
  await shows(".cm-lintRange-error", "recv");
  await type(source.replace("recv(p1,ld,l1).", ""));
  await shows("#reason", "waits for a recv on port p1 at l1, but there is none");
  await page.click("#states-tab");
  await page.click("[data-state]:has(.deadlock)");
  await shows("#step-status", "deadlock");
});

test("the counterexample for two data on one port plays on both systems", async () => {
  const { page, shows } = await view("specs/example-2.swirl");
  await page.selectOption("#samples", "Two data on one port");
  await page.click("button.fails:has-text('bisimilar')");
  for (let move = 1; move <= 4; move++) {
    await page.click("#forward");
    await shows("#position", `move ${move} of 4`);
  }
  await shows("#side-0", "finished");
  await shows("#side-1", "cannot follow exec(align)");
});

test("a huge state graph grows on demand", async () => {
  const { page, shows } = await view("specs/1000-genomes.yml");
  await page.click("#states-tab");
  await shows("#states-count", "states so far");
  const before = await page.locator("[data-state]").count();
  await page.locator("[data-state]:has(.open)").last().press("Enter");
  await expect.poll(() => page.locator("[data-state]").count()).toBeGreaterThan(before);
});

test("names stay text in every view, and a run's log opens as a timeline", async () => {
  const name = "</script><img src=x onerror=console.log(1)>@data@<!--";
  const instance = {
    version: 1,
    locations: [{ id: "a", name }, "b"],
    steps: [{ id: "s", name, inputs: ["p"], locations: ["b"] }],
    data: [{ id: "d", name, port: "p", locations: ["a"] }],
  };
  const [file, trace] = [saved("<b>names.json", JSON.stringify(instance)), join(scratch, "trace.json")];
  swirl(["run", file, "--synthetic", "--trace", trace]);
  const { page, shows } = await view(file, "--trace", trace);
  for (const [tab, place] of [
    ["timeline", "#timeline"],
    ["workflow", "#workflow"],
    ["step", "#locations"],
    ["states", "#states"],
    ["compare", "#side-1"],
  ]) {
    await page.click(`#${tab}-tab`);
    await shows(place, name);
  }
  expect(await page.locator("img:not(.cm-widgetBuffer)").count()).toBe(0);
});

test("a file of one's own opens, and a failing property plays", async () => {
  const { page, shows } = await view("specs/example-2.swirl");
  const open = (file) => page.setInputFiles("#system-file", file);
  await open("specs/residency/workflow.yml");
  await shows("#workflow", "anonymise");
  expect(await page.isVisible("#editor")).toBe(false);
  await page.click("#text");
  await shows(".cm-content", "anonymise");
  await page.fill("#properties", "clean before train\nnever ran(trian)");
  await shows("#answers", "Line 2:11: there is no step trian");
  await page.fill("#properties", "not ran(train)");
  await page.waitForSelector("#answers .doubt");
  expect(await page.textContent("#answers")).toMatch(/\(in doubt\).*Doubt \(initial\).*only the first state/);
  await page.fill("#properties", "clean before train\nnever has(hospital, derived(summary))");
  await shows("#answers", "✓ clean before train");
  await shows("#reason", "summarise makes summary");
  await shows("#workflow g:has(> rect.lit)", "summarise");
  await page.click("#answers button");
  await page.click("#last");
  await shows("#position", "move 3 of 3");
  await shows("#side-0", "summary");
  await open(
    saved(
      "two.cwl",
      "{ cwlVersion: v1.2, class: Workflow, inputs: {}, outputs: {}, steps: { a: { run: tool.cwl, in: {}, out: [] } } }",
    ),
  );
  await shows("#problem", "the page can read only one file");
});
