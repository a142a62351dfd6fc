// Why two systems are deadlock-free, have the diamond property, are bisimilar and end with the same data, in a form
// that the proved checker of proofs/ reads.

import { type Exec, type Send, type System, sameDeclaration } from "../../calculus/syntax/terms.js";
import { wellFormed } from "../../calculus/syntax/wellformed.js";
import { enterPhase } from "../../support/room.js";
import { type Event, Schedule, Uncertifiable } from "./schedule.js";

export const CERTIFICATE_START = '{"version": 1, "kind": "certificate",';

/** The text of the certificate, in `chunks`, or else the `reason` why there is none. */
export type Certificate =
  | { readonly chunks: readonly string[]; readonly reason?: undefined }
  | { readonly chunks?: undefined; readonly reason: string };

const LINES_PER_CHUNK = 4096;

function lineOf({ subject, sides }: Event): string {
  const declared = subject as Exec | Send;
  const after = (key: string): string => `"${key}": ${JSON.stringify(sides.get(key)?.after)}`;
  return declared.kind === "exec"
    ? `{"exec": "${declared.step}", "after": {${[...sides.keys()].map(after).join(", ")}}}`
    : `{"comm": ${JSON.stringify([declared.datum, declared.port, declared.from, declared.to])}, "after": {${after("send")}, ${after("recv")}}}`;
}

function chunksOf({ order }: Schedule): string[] {
  return Array.from({ length: Math.ceil(order.length / LINES_PER_CHUNK) }, (_, index) => {
    const lines = order.slice(index * LINES_PER_CHUNK, (index + 1) * LINES_PER_CHUNK).map(lineOf);
    return `${index > 0 ? "," : ""}\n${lines.join(",\n")}`;
  });
}

/** Gives `other` the causes that `own` has. */
function align(ours: Schedule, other: Schedule): void {
  for (const [step, { subject, causes }] of ours.steps) {
    const counterpart = other.steps.get(step);
    if (!counterpart) throw new Uncertifiable(`there is no step ${step}`);
    if (!sameDeclaration(subject as Exec, counterpart.subject as Exec))
      throw new Uncertifiable(`step ${step} has other data or locations`);
    for (const cause of causes) counterpart.causes.add(cause);
  }
  for (const slot of ours.held) if (!other.held.has(slot)) throw new Uncertifiable(`there is never ${slot}`);
}

export function titledCertificate(systems: readonly System[], titles: readonly string[]): Certificate {
  enterPhase("making the certificate");
  let side = 0;
  try {
    const schedules: Schedule[] = [];
    for (side of [0, 1]) schedules.push(new Schedule(wellFormed(systems[side])));
    for (side of [1, 0]) align(schedules[1 - side], schedules[side]);
    for (side of [0, 1]) schedules[side].justify();
    const [left, right] = schedules.map(chunksOf);
    return { chunks: [`${CERTIFICATE_START}\n"left": [`, ...left, '\n],\n"right": [', ...right, "\n]}\n"] };
  } catch (error) {
    if (error instanceof Uncertifiable) return { reason: `in ${titles[side]}, ${error.message}` };
    throw error;
  }
}

/** A certificate for two systems, which `npm run certify` checks without trusting this library. */
export function certificate(left: System, right: System): Certificate {
  return titledCertificate([left, right], ["the left system", "the right system"]);
}
