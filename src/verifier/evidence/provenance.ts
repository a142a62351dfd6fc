// How a derived datum came to a location: the steps and transfers that carried it there.
import type { Atom } from "../../calculus/properties/formula.js";
import { displayName } from "../../calculus/syntax/print.js";
import type { Move, Program, SlotId } from "../../model/analysis/program.js";
import { getOrAdd } from "../../support/collections.js";
import type { Stop } from "./counterexample.js";

/** One sentence for each link, from the source on. The atom's first location holds its first datum after the moves. */
export function provenance(
  program: Program,
  moves: readonly Move[],
  atom: Extract<Atom, { kind: "has" }>,
): { sentence: string; stop: Stop }[] {
  const derivation = atom.derivations.find(({ members }) => members.has(atom.data[0]));
  if (!derivation) return [];
  const { system, slots } = program;
  const isSource = (step: string, datum: string): boolean =>
    derivation.members.has(datum) &&
    !system.annotations?.meaning?.unread.some((pair) => pair[0] === step && pair[1] === datum);
  const arrival = new Map<SlotId, number>();
  for (const [index, move] of moves.entries())
    for (const slot of move.flatMap((action) => program.gives.at(action)))
      if (!slots.initial[slot]) getOrAdd(arrival, slot, () => index);
  const links: { sentence: string; stop: Stop }[] = [];
  let slot: SlotId | undefined = slots.find(atom.locations[0], atom.data[0]);
  while (slot !== undefined) {
    const [datum, location] = [
      displayName(system, "data", slots.at(slot).datum),
      displayName(system, "location", slots.at(slot).location),
    ];
    const stop: Stop = { datum: slots.at(slot).datum, location: slots.at(slot).location };
    const index = arrival.get(slot);
    if (index === undefined) {
      const isWritten = system.annotations?.meaning?.written.includes(slots.at(slot).datum);
      return [
        ...links,
        { stop, sentence: `${datum} ${isWritten ? "is a value in the program of" : "starts on"} ${location}` },
      ].reverse();
    }
    const action = program.actionAt(moves[index][0]);
    const needed = moves[index].flatMap((member) => program.needs.at(member));
    if (action.kind !== "exec") {
      links.push({
        stop,
        sentence: `${datum} goes from ${displayName(system, "location", action.from)} to ${location}`,
      });
      [slot] = needed;
      continue;
    }
    const isFollowed: boolean = !derivation.seeds.has(slots.at(slot).datum) && !derivation.except.has(action.step);
    const sources: SlotId[] = isFollowed ? needed.filter((input) => isSource(action.step, slots.at(input).datum)) : [];
    [slot] = sources.sort((a, b) => (arrival.get(a) ?? -1) - (arrival.get(b) ?? -1));
    const source = slot === undefined ? "" : ` from ${displayName(system, "data", slots.at(slot).datum)}`;
    const sentence = `${displayName(system, "step", action.step)} makes ${datum}${source} on ${location}`;
    links.push({ stop: { ...stop, step: action.step }, sentence });
  }
  return links.reverse();
}
