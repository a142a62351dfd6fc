// Leads arrows between boxes. The boxes stand in parallel bands with empty strips between them. An arrow bends only in
// a strip, and crosses a band straight through a gap, so it never touches a box that is not its end.

export type Span = readonly [low: number, high: number];

export interface Band {
  /** Where it is in the direction of the flow. */
  readonly along: Span;
  /** Across the flow, what its boxes cover, in order. */
  readonly covered: readonly Span[];
}

export interface End {
  readonly band: number;
  readonly along: Span;
  readonly across: Span;
}

const CLEARANCE = 4;
/** How far an arrow that turns back reaches into a strip. No strip is narrower. */
const TURN = 14;
const middleOf = ([low, high]: Span): number => (low + high) / 2;

/** The free place nearest to the wanted one. `spread`, from 0 to 1, keeps arrows apart that share a gap. */
function gapNear({ covered }: Band, wanted: number, spread: number): number {
  const box = covered.find(([low, high]) => wanted > low - CLEARANCE && wanted < high + CLEARANCE);
  if (!box) return wanted;
  const away = CLEARANCE + spread * CLEARANCE * 1.5;
  return wanted < middleOf(box) ? box[0] - away : box[1] + away;
}

/** An SVG path. `point` writes a place, given along and across the flow. Boxes of a band must be 14 apart. */
export function routeBetween(
  bands: readonly Band[],
  [from, to]: readonly [End, End],
  shift: number,
  point: (along: number, across: number) => string,
): string {
  const [start, end] = [
    [from, to],
    [to, from],
  ].map(([{ across }, other]) => {
    const lean = Math.tanh((middleOf(other.across) - middleOf(across)) / 300);
    return middleOf(across) + shift + lean * ((across[1] - across[0]) / 2 - 8);
  });
  const isForward = from.band < to.band;
  const crossed = isForward ? bands.slice(from.band + 1, to.band) : bands.slice(to.band, from.band + 1).toReversed();
  const spread = (Math.abs(Math.round(start + 3 * end)) % 4) / 3;
  let [along, across] = [bands[from.band].along[1], start];
  const parts = [`M${point(from.along[1], start)}`, ...(along > from.along[1] ? [`L${point(along, start)}`] : [])];
  const bend = (nextAlong: number, nextAcross: number, turn: number): void => {
    const pull = (along + nextAlong) / 2 + turn;
    parts.push(`C${point(pull, across)} ${point(pull, nextAcross)} ${point(nextAlong, nextAcross)}`);
    [along, across] = [nextAlong, nextAcross];
  };
  for (const [index, band] of crossed.entries()) {
    const [entry, exit] = isForward ? band.along : band.along.toReversed();
    // It heads for its end at once, and then keeps its line for as long as that is free.
    const wanted = index === 0 || Math.abs(across - end) > 150 ? end : across;
    bend(entry, gapNear(band, wanted, spread), isForward || index > 0 ? 0 : TURN);
    parts.push(`L${point(exit, across)}`);
    along = exit;
  }
  bend(bands[to.band].along[0], end, isForward ? 0 : -TURN);
  return [...parts, ...(along < to.along[0] ? [`L${point(to.along[0], end)}`] : [])].join(" ");
}
