/** Text as one word that `sh` takes literally. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** As `shellWord`, but `~/` at its start is the home folder. */
export function programWord(path: string): string {
  return path.startsWith("~/") ? `"$HOME"/${shellWord(path.slice(2))}` : shellWord(path);
}
