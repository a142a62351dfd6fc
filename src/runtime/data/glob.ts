import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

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

/** The paths that match a shell pattern of `*`, `?` and `[...]`, sorted. */
export function glob(folder: string, pattern: string): string[] {
  let paths = [pattern.startsWith("/") ? "/" : folder];
  for (const segment of pattern.split("/").filter(Boolean)) {
    const wanted = /[*?[]/.test(segment) ? patternOf(segment) : undefined;
    paths = paths
      .filter((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory())
      .flatMap((path) =>
        (wanted
          ? readdirSync(path)
              .filter((name) => wanted.test(name))
              .sort()
          : [segment]
        ).map((name) => join(path, name)),
      );
  }
  return paths.filter((path) => existsSync(path));
}
