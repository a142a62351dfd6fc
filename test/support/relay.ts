import { project, step } from "./runs.js";

const SYSTEM =
  "<a,{in}, exec(s,{in}->{x},{a}).send(x->p,a,b)> | <b,{}, recv(p,a,b).exec(t,{x}->{y},{b}).send(y->p,b,c)> | <c,{}, recv(p,b,c).exec(u,{y}->{z},{c})>";

/** Three locations pass a file on, and each adds `where` to it. */
export function relay(where, locations, middle = "true") {
  const steps = {
    s: step(`(cat in; echo ${where}) > x`, ["x"]),
    t: step(`${middle}; (cat x; echo ${where}) > y`, ["y"]),
    u: step(`(cat y; echo ${where}) > z`, ["z"]),
  };
  return project(SYSTEM, { steps, locations, dependencies: { in: { type: "file", value: "in" } } }, { in: "start\n" });
}
