import { join, normalize } from "node:path";
import { namesIn, targetAt } from "./disk.js";

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

function patternOf(segment: string): RegExp {
  const body = segment.replace(
    /\[(!?)(\]?[^\]]*)\]|./gsu,
    (token, negated: string | undefined, set: string | undefined) => {
      if (set) return `[${negated ? "^" : ""}${set.replace(/[\\[\]^]/g, "\\$&")}]`;
      return token === "*" ? ".*" : token === "?" ? "." : escaped(token);
    },
  );
  return new RegExp(`^${segment.startsWith(".") ? "" : "(?!\\.)"}${body}$`, "su");
}

/** `[*]` is how a glob says a literal `*`. */
export function hasWildcard(pattern: string): boolean {
  return /[*?[]/.test(pattern.replace(/\[[*?[]\]/g, ""));
}

/** Whether a pattern could match a relative path, something inside it, or a folder that holds it. */
export function canReach(pattern: string, path: string): boolean {
  const names = path.split("/");
  const segments = normalize(pattern)
    .split("/")
    .filter((segment) => segment !== "" && segment !== ".");
  return segments.slice(0, names.length).every((segment, depth) => patternOf(segment).test(names[depth]));
}

/** The paths that match a shell pattern of `*`, `?` and `[...]`, sorted. */
export function glob(folder: string, pattern: string): string[] {
  let paths = [pattern.startsWith("/") ? "/" : folder];
  for (const segment of pattern.split("/").filter(Boolean)) {
    const wanted = /[*?[]/.test(segment) ? patternOf(segment) : undefined;
    const matchesIn = (path: string): string[] =>
      wanted ? namesIn(path).filter((name) => wanted.test(name)) : [segment];
    paths = paths
      .filter((path) => targetAt(path)?.isDirectory())
      .flatMap((path) => matchesIn(path).map((name) => join(path, name)));
  }
  return paths.filter((path) => targetAt(path));
}
