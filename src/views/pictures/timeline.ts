import { displayName } from "../../calculus/syntax/print.js";
import type { System } from "../../calculus/syntax/terms.js";
import { groupBy } from "../../support/collections.js";
import { SwirlError } from "../../support/errors.js";
import { moveText } from "../../verifier/evidence/describe.js";
import type { LoggedMove } from "../../verifier/evidence/replay-run.js";
import { CHARACTER, clipped, labelsOf } from "./labels.js";
import { picture, tag, text, tooltip } from "./svg.js";

const [LEFT, PLOT, TRACK] = [120, 640, 22];
const MAX_TRACKS = 12;

/** A run's steps on each location over time, with a strip of the transfers that reach it. */
export function timelinePicture(system: System, log: readonly LoggedMove[]): string {
  const timed = log.flatMap(({ label, locations, start, end }) =>
    locations && start !== undefined && end !== undefined ? [{ label, locations, start, end }] : [],
  );
  if (timed.length === 0)
    throw new SwirlError("usage", "a timeline needs the log of a run, which `swirl run --trace` writes");
  const zero = timed.reduce((least, { start }) => Math.min(least, start), Number.POSITIVE_INFINITY);
  const span = timed.reduce((most, { end }) => Math.max(most, end - zero), 1);
  const xOf = (time: number): number => LEFT + (PLOT * (time - zero)) / span;
  const isStep = ({ label }: { label: string }): boolean => label.startsWith("exec");
  const placed = timed.flatMap((move) =>
    (isStep(move) ? move.locations : move.locations.slice(-1)).map((location) => ({ ...move, location })),
  );
  const byLocation = groupBy(
    placed.sort((a, b) => a.start - b.start),
    ({ location }) => location,
  );
  const [bands, bars]: string[][] = [[], []];
  let top = 30;
  for (const { name } of system.locations.filter((location) => byLocation.has(location.name))) {
    const trackEnds: number[] = [];
    for (const move of byLocation.get(name) ?? []) {
      const [x, width] = [xOf(move.start), Math.max(2, xOf(move.end) - xOf(move.start))];
      const title = moveText(move.label, system);
      const hint = tooltip(`${title}: ${move.end - move.start} ms`);
      if (!isStep(move)) bars.push(tag("rect", { class: "tip-removed", x, y: top + 4, width, height: 4 }, hint));
      else {
        const free = trackEnds.findIndex((end) => end <= move.start);
        const track = free >= 0 ? free : Math.min(trackEnds.length, MAX_TRACKS - 1);
        const [y, room] = [top + 11 + track * TRACK, Math.floor((width - 6) / CHARACTER)];
        trackEnds[track] = move.end;
        bars.push(
          tag(
            "g",
            {},
            hint,
            tag("rect", { class: "step", x, y, width, height: TRACK - 3, rx: 3 }),
            room > 1
              ? text(
                  labelsOf([title.slice(5, -1)], room)
                    .values()
                    .next().value ?? "",
                  x + width / 2,
                  y + 14,
                )
              : "",
          ),
        );
      }
    }
    const height = 14 + Math.max(1, trackEnds.length) * TRACK;
    bands.push(
      tag("rect", { class: "lane", x: 8, y: top, width: LEFT + PLOT + 4, height, rx: 6 }),
      text(clipped(displayName(system, "location", name), 13), 16, top + 23, "head start"),
    );
    top += height + 6;
  }
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, span / 2)));
  const step = [1, 2, 5].map((factor) => factor * unit).find((interval) => span / interval <= 8) ?? 5 * unit;
  const ticks = Array.from({ length: Math.floor(span / step) + 1 }, (_, i) => {
    const x = xOf(zero + i * step);
    return (
      tag("path", { class: "edge silent", d: `M${x},24 V${top - 6}`, opacity: 0.5 }) +
      text(span >= 5000 ? `${(i * step) / 1000} s` : `${i * step} ms`, x, 18, "note")
    );
  });
  const legend =
    tag("rect", { class: "tip-removed", x: 12, y: top + 8, width: 18, height: 4 }) +
    text("a transfer arriving", 36, top + 14, "note start");
  return picture("Timeline", LEFT + PLOT + 34, top + 24, [...bands, ...ticks, ...bars, legend]);
}
