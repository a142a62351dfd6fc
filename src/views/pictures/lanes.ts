// Places boxes in lanes: side by side if that is narrow enough, and otherwise one lane under the other.
import { groupBy } from "../../support/collections.js";
import { CHARACTER, labelsOf, widthOf } from "./labels.js";
import { type Band, type End, routeBetween, type Span } from "./routes.js";
import { tag, text, tooltip } from "./svg.js";

export const BOX_HEIGHT = 28;
const [LINE, ROW_GAP, COLUMN_GAP, GAP, TOP] = [46, 26, 70, 14, 56];
const COMFORTABLE_WIDTH = 950;

/** `x` is the middle of the box, and `y` its top. */
export interface Placed {
  readonly lane: string;
  readonly row: number;
  readonly width: number;
  x: number;
  y: number;
}

export interface Layout {
  readonly width: number;
  readonly bottom: number;
  readonly backdrop: readonly string[];
  /** The path of an edge, moved aside by `shift`. */
  route(from: Placed, to: Placed, shift: number): string;
}

type Cell = (lane: string, row: number) => Placed[];

function routerOf(boxes: readonly Placed[], isDownwards: boolean): Layout["route"] {
  const spansOf = ({ x, y, width }: Placed): Pick<End, "along" | "across"> => {
    const [wide, high]: Span[] = [
      [x - width / 2, x + width / 2],
      [y, y + BOX_HEIGHT],
    ];
    return isDownwards ? { along: high, across: wide } : { along: wide, across: high };
  };
  const lines = [...groupBy(boxes, ({ x, y }) => (isDownwards ? y : x))]
    .sort(([a], [b]) => a - b)
    .map(([, line]) => line);
  const bands = lines.map((line): Band => {
    const spans = line.map(spansOf);
    const along = [
      Math.min(...spans.map((span) => span.along[0])),
      Math.max(...spans.map((span) => span.along[1])),
    ] as const;
    return { along, covered: spans.map((span) => span.across) };
  });
  const ends = new Map(lines.flatMap((line, band) => line.map((box) => [box, { band, ...spansOf(box) }])));
  const point = (along: number, across: number): string =>
    (isDownwards ? [across, along] : [along, across]).map(Math.round).join();
  return (from, to, shift) => routeBetween(bands, [ends.get(from) as End, ends.get(to) as End], shift, point);
}

function downwards(lanes: readonly string[], rows: readonly number[], cell: Cell): Omit<Layout, "route"> {
  const perLine = lanes.length > 3 ? 2 : 4;
  const tops = [TOP];
  for (const row of rows)
    tops.push(
      tops[tops.length - 1] +
        ROW_GAP +
        LINE * Math.max(...lanes.map((lane) => Math.ceil(cell(lane, row).length / perLine))),
    );
  const bottom = tops[rows.length] - ROW_GAP + 6;
  const titles = labelsOf(lanes, 24);
  let left = GAP;
  const backdrop = lanes.map((lane) => {
    const lines = rows.flatMap((row, index) => {
      const placed = cell(lane, row);
      return [...groupBy(placed, (box) => Math.floor(placed.indexOf(box) / perLine))].map(([line, boxes]) => {
        return { boxes, y: tops[index] + line * LINE, width: boxes.reduce((sum, box) => sum + box.width + GAP, -GAP) };
      });
    });
    const title = titles.get(lane) ?? lane;
    const width = Math.max(110, widthOf(title) * CHARACTER, ...lines.map((line) => line.width)) + 2 * GAP;
    for (const line of lines) {
      let x = left + (width - line.width) / 2;
      for (const box of line.boxes) {
        Object.assign(box, { x: x + box.width / 2, y: line.y });
        x += box.width + GAP;
      }
    }
    const band =
      tag("rect", { class: "lane", x: left, y: GAP, width, height: bottom - GAP, rx: 8 }, tooltip(lane)) +
      text(title, left + width / 2, 32, "head");
    left += width + GAP;
    return band;
  });
  return { width: left, bottom, backdrop };
}

function across(lanes: readonly string[], rows: readonly number[], cell: Cell): Omit<Layout, "route"> {
  const widths = rows.map((row) => Math.max(...lanes.flatMap((lane) => cell(lane, row)).map((box) => box.width)));
  const titles = labelsOf(lanes, 18);
  const lefts = [4 * GAP + CHARACTER * Math.max(...[...titles.values()].map(widthOf))];
  for (const laneWidth of widths) lefts.push(lefts[lefts.length - 1] + laneWidth + COLUMN_GAP);
  const width = lefts[rows.length] - COLUMN_GAP + 2 * GAP;
  let top = GAP;
  const backdrop = lanes.map((lane) => {
    const height = 2 * GAP - (LINE - BOX_HEIGHT) + LINE * Math.max(...rows.map((row) => cell(lane, row).length));
    for (const [index, row] of rows.entries()) {
      for (const [line, box] of cell(lane, row).entries())
        Object.assign(box, { x: lefts[index] + widths[index] / 2, y: top + GAP + line * LINE });
    }
    const band =
      tag("rect", { class: "lane", x: GAP, y: top, width: width - 2 * GAP, height, rx: 8 }, tooltip(lane)) +
      text(titles.get(lane) ?? lane, 2 * GAP, top + 32, "head start");
    top += height + 6;
    return band;
  });
  return { width, bottom: top - 6, backdrop };
}

/** Sets each box's `x` and `y`. */
export function layOutLanes(lanes: readonly string[], boxes: readonly Placed[]): Layout {
  const cells = groupBy(boxes, ({ lane, row }) => `${lane} ${row}`);
  const cell: Cell = (lane, row) => cells.get(`${lane} ${row}`) ?? [];
  const rows = [...new Set(boxes.map(({ row }) => row))].sort((a, b) => a - b);
  const [tall, wide] = [downwards, across].map((layOut) => layOut(lanes, rows, cell).width);
  const isDownwards = tall <= Math.max(COMFORTABLE_WIDTH, wide);
  return { ...(isDownwards ? downwards : across)(lanes, rows, cell), route: routerOf(boxes, isDownwards) };
}
