// Places boxes in lanes: side by side if that is narrow enough, and otherwise one lane under the other.
import { groupBy } from "../../support/collections.js";
import { clipped, tag, text, tooltip } from "./svg.js";

export const BOX_HEIGHT = 28;
const [LINE, ROW_GAP, COLUMN_GAP, GAP, TOP] = [38, 34, 70, 10, 52];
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

const bezier = (...numbers: number[]): string =>
  `M${numbers.slice(0, 2).map(Math.round)} C${numbers.slice(2).map(Math.round)}`;

function downwards(lanes: readonly string[], rows: readonly number[], cell: Cell): Layout {
  const perLine = lanes.length > 3 ? 2 : 4;
  const tops = [TOP];
  for (const row of rows)
    tops.push(
      tops[tops.length - 1] +
        ROW_GAP +
        LINE * Math.max(...lanes.map((lane) => Math.ceil(cell(lane, row).length / perLine))),
    );
  const bottom = tops[rows.length] - ROW_GAP + 6;
  let left = GAP;
  const backdrop = lanes.map((lane) => {
    const lines = rows.flatMap((row, index) => {
      const placed = cell(lane, row);
      return [...groupBy(placed, (box) => Math.floor(placed.indexOf(box) / perLine))].map(([line, boxes]) => {
        return { boxes, y: tops[index] + line * LINE, width: boxes.reduce((sum, box) => sum + box.width + GAP, -GAP) };
      });
    });
    const title = clipped(lane, 24);
    const width = Math.max(110, title.length * 8, ...lines.map((line) => line.width)) + 2 * GAP;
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
  const route = (from: Placed, to: Placed, shift: number): string => {
    const [x1, x2] = [
      [from, to],
      [to, from],
    ].map(([box, other]) => box.x + shift + Math.tanh((other.x - box.x) / 400) * (box.width / 2 - 8));
    const bow = Math.abs(from.x - to.x) < 20 && to.y - from.y > LINE + ROW_GAP ? to.width * 0.72 : 0;
    const [y1, y2] = [from.y + BOX_HEIGHT, to.y];
    const reach = Math.max(18, Math.min(70, Math.abs(y2 - y1) / 2));
    return bezier(x1, y1, x1 + bow, y1 + reach, x2 + bow, y2 - reach, x2, y2);
  };
  return { width: left, bottom, backdrop, route };
}

function across(lanes: readonly string[], rows: readonly number[], cell: Cell): Layout {
  const widths = rows.map((row) => Math.max(...lanes.flatMap((lane) => cell(lane, row)).map((box) => box.width)));
  const lefts = [3 * GAP + 8 * Math.max(...lanes.map((lane) => Math.min(lane.length, 18)))];
  for (const laneWidth of widths) lefts.push(lefts[lefts.length - 1] + laneWidth + COLUMN_GAP);
  const width = lefts[rows.length] - COLUMN_GAP + 2 * GAP;
  let top = GAP;
  const backdrop = lanes.map((lane) => {
    const height = GAP + LINE * Math.max(...rows.map((row) => cell(lane, row).length));
    for (const [index, row] of rows.entries()) {
      for (const [line, box] of cell(lane, row).entries())
        Object.assign(box, { x: lefts[index] + widths[index] / 2, y: top + GAP + line * LINE });
    }
    const band =
      tag("rect", { class: "lane", x: GAP, y: top, width: width - 2 * GAP, height, rx: 8 }, tooltip(lane)) +
      text(clipped(lane, 18), 2 * GAP, top + 29, "head start");
    top += height + 6;
    return band;
  });
  const route = (from: Placed, to: Placed, shift: number): string => {
    const [y1, y2] = [
      [from, to],
      [to, from],
    ].map(([box, other]) => box.y + BOX_HEIGHT / 2 + shift - 2 + Math.tanh((other.y - box.y) / 250) * 9);
    const [x1, x2] = [from.x + from.width / 2, to.x - to.width / 2];
    const bow = from.y === to.y && to.row - from.row > 1 ? BOX_HEIGHT : 0;
    // An edge that passes a column turns at once, and then runs along its own lane.
    return bezier(
      x1,
      y1,
      x1 + Math.min(50, (x2 - x1) / 2),
      y1 + bow,
      x1 + Math.min(20, (x2 - x1) / 2),
      y2 + bow,
      x2,
      y2,
    );
  };
  return { width, bottom: top - 6, backdrop, route };
}

/** Sets each box's `x` and `y`. */
export function layOutLanes(lanes: readonly string[], boxes: readonly Placed[]): Layout {
  const cells = groupBy(boxes, ({ lane, row }) => `${lane} ${row}`);
  const cell: Cell = (lane, row) => cells.get(`${lane} ${row}`) ?? [];
  const rows = [...new Set(boxes.map(({ row }) => row))].sort((a, b) => a - b);
  const [tall, wide] = [downwards, across].map((layOut) => layOut(lanes, rows, cell).width);
  return (tall <= Math.max(COMFORTABLE_WIDTH, wide) ? downwards : across)(lanes, rows, cell);
}
