// The explorer's page: wires the editor, the tabs and the workers together.
import type { Rules } from "../../optimiser/optimise.js";
import { ComparePanel } from "./compare-panel.js";
import { byId, element, onFile, problemText, showPicture, TYPING_PAUSE } from "./dom.js";
import { Editor } from "./editor.js";
import type { Engine } from "./engine.js";
import { PropertyBox } from "./property-box.js";
import type { PageData, Problem } from "./protocol.js";
import { Remote } from "./remote.js";
import { StepPanel } from "./step-panel.js";

const data = JSON.parse(byId("data").textContent ?? "") as PageData;
const workerUrl = URL.createObjectURL(new Blob([data.worker], { type: "text/javascript" }));
const engine = new Remote(workerUrl);
/** Verdicts can take long, so they have a worker of their own, which an edit replaces. */
let checker: Remote | undefined;
let typing: ReturnType<typeof setTimeout> | undefined;

const [samples, rules, fold] = [
  byId<HTMLSelectElement>("samples"),
  byId<HTMLSelectElement>("rules"),
  byId<HTMLInputElement>("fold"),
];
const editor = new Editor(byId("editor"), () => {
  clearTimeout(typing);
  typing = setTimeout(open, TYPING_PAUSE);
});
const stepPanel = new StepPanel(engine);
const comparePanel = new ComparePanel(
  engine,
  () => select("compare"),
  () => void (current === "workflow" && PANELS.workflow()),
);
const propertyBox = new PropertyBox(workerUrl, comparePanel);
const systems = [...data.samples];

async function showStates(action: Parameters<Engine["states"]>[0]): Promise<void> {
  const { picture, count, isComplete } = await engine.call("states", action);
  showPicture("states", picture);
  byId("states-count").textContent = isComplete
    ? `All ${count} states. Select one to step from it.`
    : `${count} states so far. Select a + to grow the graph there.`;
  byId("more").hidden = isComplete;
  if (typeof action === "number") document.querySelector<SVGElement>(`[data-state="${action}"]`)?.focus();
}

const PANELS = {
  workflow: async () => showPicture("workflow", await engine.call("workflow", comparePanel.trail)),
  step: () => stepPanel.perform("show"),
  states: () => (byId("states").childElementCount > 0 ? undefined : showStates(fold.checked ? "folded" : "unfolded")),
  compare: () => comparePanel.show(),
  timeline: () => undefined,
};
type Tab = keyof typeof PANELS;
const TABS = Object.keys(PANELS) as Tab[];
let current: Tab = "workflow";

function select(tab: Tab): void {
  current = tab;
  for (const name of TABS) {
    byId(`${name}-tab`).setAttribute("aria-selected", String(name === tab));
    byId(`${name}-tab`).tabIndex = name === tab ? 0 : -1;
    byId(`${name}-panel`).hidden = name !== tab;
  }
  void PANELS[tab]();
}

function report(problem: Problem | undefined): void {
  byId("problem").textContent = problem ? problemText(problem) : "";
}

async function open(): Promise<void> {
  const sample = { ...systems[samples.selectedIndex], text: editor.text, rules: rules.value as Rules };
  const opening = engine.call("open", sample).then(
    () => undefined,
    (problem: Problem) => problem,
  );
  checker?.stop();
  const worker = new Remote(workerUrl);
  checker = worker;
  comparePanel.clear();
  worker.call("open", sample).then(
    async () => comparePanel.setVerdicts(await worker.call("verdicts")),
    () => byId("verdicts").replaceChildren(),
  );
  const problem = await opening;
  void propertyBox.check(problem ? undefined : sample);
  editor.mark(problem);
  report(problem ?? (sample.warnings?.length ? { message: `Warning: ${sample.warnings.join("; ")}` } : undefined));
  byId("views").classList.toggle("stale", problem !== undefined);
  if (problem) return;
  for (const id of ["states", "timeline"]) byId(id).replaceChildren();
  byId("timeline-export").hidden = true;
  select(current);
}

function showText(isShown: boolean): void {
  byId("editor").hidden = !isShown;
  byId("text").setAttribute("aria-expanded", String(isShown));
  byId("text").textContent = `${isShown ? "Hide" : "Show"} the SWIRL text`;
}

function chooseSample(): Promise<void> {
  const sample = systems[samples.selectedIndex];
  // Nobody wrote the text of a workflow's encoding.
  showText(!sample.annotations);
  editor.text = sample.text;
  rules.value = sample.rules;
  return open();
}

async function openFile(text: string, name: string): Promise<void> {
  systems.push(await engine.call("sampleOfFile", name, text));
  samples.append(element("option", "", name));
  samples.selectedIndex = systems.length - 1;
  await chooseSample();
}

async function load(text: string): Promise<void> {
  const timeline = await engine.call("load", text);
  report(undefined);
  if (timeline) showPicture("timeline", timeline);
  byId("timeline-export").hidden = !timeline;
  select(timeline ? "timeline" : "step");
}

async function onState(event: Event): Promise<void> {
  const node = (event.target as Element).closest("[data-state]");
  if (!node || (event instanceof KeyboardEvent && event.key !== "Enter" && event.key !== " ")) return;
  event.preventDefault();
  const state = Number(node.getAttribute("data-state"));
  if (node.querySelector(".open")) return showStates(state);
  await engine.call("visit", state);
  select("step");
  byId("step-tab").focus();
}

/** Picks out the transfers of the box under the pointer, or with the focus. */
function onBox({ target }: Event): void {
  const box = (target as Element).closest("[data-box]")?.getAttribute("data-box");
  byId("workflow").classList.toggle("focused", Boolean(box));
  for (const edge of document.querySelectorAll("[data-ends]"))
    edge.classList.toggle("near", edge.matches(`[data-ends~="${box}"]`));
}

samples.append(...data.samples.map(({ title }) => element("option", "", title)));
samples.onchange = chooseSample;
rules.onchange = open;
byId("text").onclick = () => showText(Boolean(byId("editor").hidden));
byId<HTMLTextAreaElement>("properties").value = data.properties ?? "";
fold.onchange = () => showStates(fold.checked ? "folded" : "unfolded");
byId("more").onclick = () => showStates("more");
for (const type of ["click", "keydown"]) byId("states").addEventListener(type, onState);
for (const type of ["pointerover", "focusin"]) byId("workflow").addEventListener(type, onBox);
for (const [index, tab] of TABS.entries()) {
  byId(`${tab}-tab`).onclick = () => select(tab);
  byId(`${tab}-tab`).onkeydown = ({ key }) => {
    const next = TABS.at((index + Number(key === "ArrowRight") - Number(key === "ArrowLeft")) % TABS.length) ?? tab;
    if (next === tab) return;
    select(next);
    byId(`${next}-tab`).focus();
  };
}
const [traceFile, systemFile] = [onFile("file", load), onFile("system-file", openFile)];
for (const id of ["load", "load-log"]) byId(id).onclick = () => traceFile.click();
byId("open").onclick = () => systemFile.click();
addEventListener("unhandledrejection", (event) => {
  report(event.reason);
  // A problem with the input has been shown. Only a bug in the page belongs on the console.
  if (!(event.reason instanceof Error)) event.preventDefault();
});
void chooseSample().then(() => (data.trace === undefined ? undefined : load(data.trace)));
