const ASCII = 128;
const known = new Map<string, CharacterClass>();

/** Stands in for a regular expression that matches one character. The generated parsers use it. */
class CharacterClass {
  private readonly pattern: RegExp;
  /** By code, 1 or -1 once it has been tried. */
  private readonly answers = new Int8Array(ASCII);

  constructor(pattern: RegExp) {
    this.pattern = pattern;
  }

  test(character: string): boolean {
    const code = character.length === 1 ? character.charCodeAt(0) : ASCII;
    if (code >= ASCII) return this.pattern.test(character);
    if (this.answers[code] === 0) this.answers[code] = this.pattern.test(character) ? 1 : -1;
    return this.answers[code] > 0;
  }
}

export function characterClass(pattern: RegExp): CharacterClass {
  const made = known.get(pattern.source) ?? new CharacterClass(pattern);
  known.set(pattern.source, made);
  return made;
}
