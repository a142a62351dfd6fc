// Derivations as text and as LaTeX.
import type { Derivation, Rule } from "../semantics/rules.js";
import type { State } from "../semantics/state.js";
import type { System } from "../syntax/terms.js";
import { traceSpans } from "./snapshot.js";

export interface Judgement {
  readonly rule: Rule;
  readonly from: string;
  readonly to: string;
}

const MAX_SHOWN = 6;

function stateText(state: State, system: System): string {
  const present = system.locations.filter(({ name }) => state.has(name));
  const texts = present.slice(0, MAX_SHOWN).map(({ name }) => {
    const { data, trace } = state.get(name) as NonNullable<ReturnType<State["first"]>>;
    const names = [...data].sort();
    const spans = traceSpans(trace, () => undefined, MAX_SHOWN);
    return `⟨${name}, {${names.slice(0, MAX_SHOWN).join(",")}${names.length > MAX_SHOWN ? ",…" : ""}}, ${spans.map(({ text }) => text).join("")}⟩`;
  });
  return texts.join(" | ") + (present.length > MAX_SHOWN ? " | …" : "");
}

/** From the axiom down to the conclusion. Long states are cut short with "…". */
export function judgementsOf(derivation: Derivation, system: System): Judgement[] {
  const judgements: Judgement[] = [];
  for (let step: Derivation | undefined = derivation; step; step = step.premise) {
    judgements.push({ rule: step.rule, from: stateText(step.from, system), to: stateText(step.to, system) });
  }
  return judgements.reverse();
}

const LATEX = new Map(
  Object.entries({
    "⟨": "\\langle ",
    "⟩": "\\rangle ",
    "{": "\\{",
    "}": "\\}",
    "|": "\\mid",
    "…": "\\ldots ",
    "0": "\\mathbf{0}",
    "}->": "\\}\\mapsto ",
    "->": "\\rightarrowtail ",
  }),
);

function latexOf(text: string): string {
  return text.replace(/\}->|->|\w+(?=\()|\w+|[⟨⟩{}|…]/g, (token, at: number) => {
    const font = text[at + token.length] === "(" ? "mathtt" : "mathit";
    return LATEX.get(token) ?? `\\${font}{${token.replaceAll("_", "\\_")}}`;
  });
}

export function mathpartirOf(judgements: readonly Judgement[]): string {
  const tree = judgements.reduce(
    (premise, { rule, from, to }) =>
      `\\inferrule*[left=${rule}]\n{${premise}}\n{${latexOf(from)} \\\\ \\longrightarrow ${latexOf(to)}}`,
    " ",
  );
  return `% \\usepackage{mathpartir,amssymb}\n\\begin{mathpar}\n${tree}\n\\end{mathpar}`;
}
