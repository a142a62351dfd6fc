import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { Compartment } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { Problem } from "./protocol.js";

const language = StreamLanguage.define({
  startState: () => ({ isInComment: false }),
  token(stream, state) {
    if (state.isInComment || stream.match("/*")) {
      state.isInComment = !stream.match(/^.*?\*\//);
      if (state.isInComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.match(/^(\/\/|#).*/)) return "comment";
    if (stream.match(/^exec\b(?=\s*\()/)) return "keyword";
    if (stream.match(/^(send|recv)\b(?=\s*\()/)) return "typeName";
    if (stream.match(/^(->|[.|+<>⟨⟩↣↦→∣]|0\b)/)) return "operator";
    if (!stream.match(/^[\p{L}\p{N}\p{M}_]+/u)) stream.next();
    return null;
  },
});

const highlighting = HighlightStyle.define([
  { tag: tags.comment, color: "var(--faint)" },
  { tag: tags.keyword, color: "var(--accent)", fontWeight: "600" },
  { tag: tags.typeName, color: "var(--warm)" },
  { tag: tags.operator, color: "var(--violet)", fontWeight: "600" },
]);

/** The encoding of a real workflow has long names, and reads better unwrapped. */
const MAX_WRAPPED_LENGTH = 10_000;
const wrapping = new Compartment();

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, onEdit: () => void) {
    const extensions = [
      lineNumbers(),
      lintGutter(),
      history(),
      bracketMatching(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      language,
      syntaxHighlighting(highlighting),
      wrapping.of([]),
      EditorView.contentAttributes.of({ "aria-label": "SWIRL source" }),
      EditorView.updateListener.of(({ docChanged, transactions }) => {
        if (docChanged && !transactions.some((transaction) => transaction.isUserEvent("example"))) onEdit();
      }),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    const effects = wrapping.reconfigure(insert.length < MAX_WRAPPED_LENGTH ? EditorView.lineWrapping : []);
    this.view.dispatch({ effects, changes: { from: 0, to: this.view.state.doc.length, insert }, userEvent: "example" });
  }

  mark(problem: Problem | undefined): void {
    const { state } = this.view;
    const line = state.doc.line(Math.min(problem?.line ?? 1, state.doc.lines));
    const from = Math.min(line.from + (problem?.column ?? 1) - 1, line.to);
    const to = from + (/^([\p{L}\p{N}\p{M}_]+|.)/u.exec(state.sliceDoc(from, line.to))?.[0].length ?? 0);
    this.view.dispatch(
      setDiagnostics(state, problem ? [{ from, to, severity: "error", message: problem.message }] : []),
    );
  }
}
