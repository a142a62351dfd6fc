// Derivations as text and as LaTeX.
import type { Derivation, Rule } from "../../calculus/semantics/rules.js";
import type { State } from "../../calculus/semantics/state.js";
import type { System } from "../../calculus/syntax/terms.js";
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

/** pdfLaTeX stops at most letters outside ASCII, so those are written by their code points. */
function latexName(name: string): string {
  return name
    .replaceAll("_", "\\_")
    .replace(/[₀-₉]+/g, (digits) => `{}_{${digits.normalize("NFKC")}}`)
    .replace(/[^ -~]/gu, (char) => `{[U{+}${char.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}]}`);
}

function latexOf(text: string): string {
  return text.replace(/\}->|->|[\p{L}\p{N}\p{M}_]+|[⟨⟩{}|…]/gu, (token, at: number) => {
    const font = text[at + token.length] === "(" ? "mathtt" : "mathit";
    return LATEX.get(token) ?? `\\${font}{${latexName(token)}}`;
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
