// Pegasus joins a job's arguments into one line, which is split again at white space outside quotes.

/** Text to split, or a file's name, which is never split. */
export type Piece = string | { readonly whole: string };

const RUNS_TEXT = /(^|\/)((ba|da|z|k)?sh|python[\d.]*)$/;

function split(pieces: readonly Piece[]): { words: string[]; isClosed: boolean } {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (const piece of pieces) {
    if (typeof piece !== "string") word = (word ?? "") + piece.whole;
    for (const char of typeof piece === "string" ? piece : "") {
      if (char === quote || (!quote && /["']/.test(char))) [quote, word] = [quote ? undefined : char, word ?? ""];
      else if (quote || /\S/.test(char)) word = (word ?? "") + char;
      else if (word !== undefined) {
        words.push(word);
        word = undefined;
      }
    }
  }
  return { words: word === undefined ? words : [...words, quote ? word.trimEnd() : word], isClosed: !quote };
}

export function wordsOf(pieces: readonly Piece[]): string[] {
  return split(pieces).words;
}

/** An item that could not be meant to be split stays whole: a file's name, the script of `sh -c`, or one with a lone quote. */
export function wordsOfList(items: readonly string[], program: string, files: ReadonlySet<string>): string[] {
  const words: string[] = [];
  for (let at = 0; at < items.length; at++) {
    const parsed = split([items[at]]);
    const isScript = RUNS_TEXT.test(program) && /^-\w*c$/.test(words.at(-1) ?? "") && parsed.words.length > 1;
    if (files.has(items[at]) || isScript) words.push(items[at]);
    else if (parsed.isClosed) words.push(...parsed.words);
    else {
      const upTo = (end: number): ReturnType<typeof split> => split([items.slice(at, end + 1).join(" ")]);
      const end = items.findIndex((item, index) => index > at && /["']/.test(item) && upTo(index).isClosed);
      words.push(...(end < 0 ? [items[at]] : upTo(end).words));
      at = Math.max(at, end);
    }
  }
  return words;
}
