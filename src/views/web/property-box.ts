import type { ComparePanel } from "./compare-panel.js";
import { byId, element, problemText, TYPING_PAUSE } from "./dom.js";
import type { Problem, Sample } from "./protocol.js";
import { Remote } from "./remote.js";

/** The user's own properties. They can take long, so they have a worker of their own, which an edit replaces. */
export class PropertyBox {
  private readonly workerUrl: string;
  private readonly panel: ComparePanel;
  private readonly box = byId<HTMLTextAreaElement>("properties");
  private worker: Remote | undefined;
  private sample: Sample | undefined;

  constructor(workerUrl: string, panel: ComparePanel) {
    let typing: ReturnType<typeof setTimeout> | undefined;
    this.workerUrl = workerUrl;
    this.panel = panel;
    this.box.oninput = () => {
      clearTimeout(typing);
      typing = setTimeout(() => this.check(this.sample), TYPING_PAUSE);
    };
  }

  /** With no sample, as while the system has an error, there are no answers. */
  async check(sample: Sample | undefined): Promise<void> {
    const say = (note?: HTMLElement): void => this.panel.setAnswers([], note);
    this.sample = sample;
    this.worker?.stop();
    if (!sample || this.box.value.trim() === "") return say();
    say(element("p", "hint", "Checking…"));
    const worker = new Remote(this.workerUrl);
    this.worker = worker;
    try {
      await worker.call("open", sample);
      this.panel.setAnswers(await worker.call("properties", this.box.value));
    } catch (problem) {
      say(element("p", "problem", problemText(problem as Problem)));
    }
  }
}
