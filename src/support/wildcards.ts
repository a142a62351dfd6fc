/** Whether text fits a pattern in which `*` matches any text, and so does `anyOne` for one character, if it is given. */
export function matches(pattern: string, text: string, anyOne?: string): boolean {
  // Only the last `*` is ever tried again, so no pattern takes more than quadratic time.
  let [at, star, resume] = [0, -1, 0];
  for (let i = 0; i < text.length; ) {
    if (pattern[at] === "*") {
      star = ++at;
      resume = i;
      if (at === pattern.length) return true;
    } else if (at < pattern.length && (pattern[at] === anyOne || pattern[at] === text[i])) {
      at++;
      i++;
    } else if (star < 0) return false;
    else {
      at = star;
      i = ++resume;
    }
  }
  while (pattern[at] === "*") at++;
  return at === pattern.length;
}
