import type { Counterexample, Stop } from "../../verifier/evidence/counterexample.js";
import { blockedList, button, byId, element, locationCards, statusBadge } from "./dom.js";
import type { Engine, VerdictRow } from "./engine.js";
import type { Remote } from "./remote.js";

function doubtsIn(rows: readonly VerdictRow[]): HTMLElement[] {
  return rows.flatMap(({ property, verdict: { doubts = [] } }) =>
    doubts.map(({ kind, message }) => element("p", "doubt", `Doubt (${kind}) about ${property}: ${message}.`)),
  );
}

/** The verdicts, and the two systems side by side with a counterexample played on both. */
export class ComparePanel {
  private readonly engine: Remote;
  private readonly reveal: () => void;
  private readonly onTrail: () => void;
  /** How the data of the failure that is being told got where it is. */
  trail: readonly Stop[] | undefined;
  private playing: Counterexample | undefined;
  private position = 0;
  private verdicts: readonly VerdictRow[] = [];
  private answers: readonly VerdictRow[] = [];

  constructor(engine: Remote, reveal: () => void, onTrail: () => void) {
    this.engine = engine;
    this.reveal = reveal;
    this.onTrail = onTrail;
    byId("back").onclick = () => this.show(this.position - 1);
    byId("forward").onclick = () => this.show(this.position + 1);
    byId("last").onclick = () => this.show(Number.POSITIVE_INFINITY);
  }

  clear(): void {
    this.playing = undefined;
    byId("verdicts").replaceChildren(element("p", "hint", "Checking…"));
    this.verdicts = [];
    this.answers = [];
    this.tellFirstFailure();
  }

  setVerdicts({ rows, report: { steps, locations, savings } }: ReturnType<Engine["verdicts"]>): void {
    const count = (value: number): string => value.toLocaleString("en");
    const groups = ["Original", "Optimised", "Both"].map((subject) =>
      element(
        "div",
        "verdict-row",
        element("span", "subject", subject),
        ...rows.filter((row) => row.subject === subject).map((row) => this.chip(row)),
      ),
    );
    const summary = `Steps: ${count(steps)}. Locations: ${count(locations)}. Sends: ${count(savings.sends.before)} → ${count(savings.sends.after)}.`;
    byId("verdicts").replaceChildren(...groups, ...doubtsIn(rows.slice(0, 1)), element("p", "hint", summary));
    this.verdicts = rows;
    this.tellFirstFailure();
  }

  async show(position = this.position): Promise<void> {
    const { playing } = this;
    this.position = Math.max(0, Math.min(position, playing?.path.length ?? 0));
    const shown = this.position;
    const { sides, notes } = await this.engine.call("play", playing, shown);
    byId("player").hidden = !playing;
    byId("claim").textContent = playing
      ? `${playing.explanation}${playing.kind === "formula" ? ` ${playing.formula}` : ""}`
      : "When a verdict fails, select it to play its counterexample on both systems.";
    byId("position").textContent = `move ${shown} of ${playing?.path.length}`;
    for (const [index, side] of sides.entries()) {
      const note =
        notes[index] &&
        element("span", `badge ${notes[index].startsWith("cannot") ? "fails" : "unknown"}`, notes[index]);
      const stuck = side.status === "deadlock" ? [element("ul", "", ...blockedList(side))] : [];
      byId(`side-${index}`).replaceChildren(
        element("div", "toolbar", statusBadge(side), note),
        ...locationCards(side),
        ...stuck,
      );
    }
  }

  setAnswers(rows: readonly VerdictRow[], note?: HTMLElement): void {
    const chips = rows.length > 0 ? [element("div", "verdict-row", ...rows.map((row) => this.chip(row)))] : [];
    byId("answers").replaceChildren(...(note ? [note] : [...chips, ...doubtsIn(rows)]));
    this.answers = rows;
    this.tellFirstFailure();
  }

  private tellFirstFailure(): void {
    const failure = [...this.answers, ...this.verdicts].find(({ verdict }) => verdict.counterexample);
    this.tell(failure);
  }

  private tell(row: VerdictRow | undefined): void {
    byId("reason").textContent = row?.lines.join("\n") ?? "";
    const evidence = row?.verdict.counterexample ?? row?.verdict.witness;
    const trail = evidence?.kind === "property" ? evidence.trail : undefined;
    if (trail === this.trail) return;
    this.trail = trail;
    this.onTrail();
  }

  private chip(row: VerdictRow): HTMLElement {
    const { verdict, method, doubts } = row.verdict;
    const label = `${{ holds: "✓", fails: "✕", unknown: "?" }[verdict]} ${row.property}${doubts ? " (in doubt)" : ""}`;
    const hasPath = row.lines.length > 0;
    // As under `--strict`, what is in doubt has not passed.
    const look = `badge ${doubts && verdict === "holds" ? "unknown" : verdict}`;
    const made = hasPath ? button(look, label, () => this.play(row)) : element("span", look, label);
    made.title = `${verdict} (${method})${hasPath ? `: play the ${verdict === "fails" ? "counterexample" : "path"}` : ""}`;
    return made;
  }

  private play(row: VerdictRow): void {
    this.playing = row.verdict.counterexample ?? row.verdict.witness;
    this.position = 0;
    this.tell(row);
    this.reveal();
  }
}
