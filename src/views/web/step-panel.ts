import { blockedList, button, byId, download, element, locationCards, showPicture, statusBadge } from "./dom.js";
import type { StepCommand } from "./engine.js";
import type { Remote } from "./remote.js";

export class StepPanel {
  private readonly engine: Remote;

  constructor(engine: Remote) {
    this.engine = engine;
    for (const command of ["undo", "reset", "comms", "random", "end"] as const)
      byId(command).onclick = () => this.perform(command);
    byId("save").onclick = async () => download("path.json", "application/json", await engine.call("savedPath"));
  }

  async perform(command: StepCommand): Promise<void> {
    const view = await this.engine.call("step", command);
    const hadFocus = byId("enabled").contains(document.activeElement);
    const moves = view.enabled.map((move) =>
      button(move.label.startsWith("exec") ? "move exec" : "move", move.text, () => this.perform(move)),
    );
    byId("enabled").replaceChildren(
      ...moves,
      element("span", "hint", view.hasMore ? "and more" : moves.length === 0 && "Nothing can fire."),
    );
    if (hadFocus) (moves[0] ?? byId("undo")).focus();
    byId("step-status").replaceChildren(statusBadge(view), view.isOptimised ? " on the optimised system" : "");
    byId("locations").replaceChildren(...locationCards(view));
    byId("blocked").replaceChildren(...blockedList(view));
    const waiting = byId<HTMLDetailsElement>("waiting");
    waiting.hidden = view.blocked.length === 0;
    waiting.open ||= view.status === "deadlock";
    const judgements = view.derivation.map(({ rule, from, to }) =>
      element(
        "div",
        "judgement",
        element("span", "rule", rule),
        element("code", "", from, element("b", "", " ⟶ "), to),
      ),
    );
    byId("derivation").replaceChildren(
      ...(judgements.length > 0 ? judgements : [element("p", "hint", "Fire a reduction to see its derivation.")]),
    );
    byId("latex").onclick = () => download("derivation.tex", "text/x-tex", view.latex);
    byId("latex").hidden = judgements.length === 0;
    showPicture("sequence", view.chart);
  }
}
