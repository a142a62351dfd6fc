// The order in which down-sets.ts decides elements. Any order is right, and only the time depends on it.
// Needs: nothing.
// Cost: quadratic in the degree for each element, up to a fixed degree.

import type { Order } from "./event-order.js";

/** Past this degree a piece is hopeless to take apart exactly, and connecting its neighbours would only cost time. */
const MAX_FILLED_DEGREE = 60;
const MAX_HEIGHT = 63;

/**
 * Ranks the elements by a minimum-degree elimination of the order's graph. Deciding them from the highest rank down
 * cuts the order along a tree decomposition. Ties go to the element with the least under it, so chains are halved.
 */
export function eliminationRanks(order: Order): Int32Array {
  const neighbours = order.map((causes) => new Set(causes));
  for (const [element, causes] of order.entries()) for (const cause of causes) neighbours[cause].add(element);
  const heights = new Int32Array(order.length);
  const priority = (element: number): number =>
    Math.min(Math.max(neighbours[element].size, 2), 4 * MAX_FILLED_DEGREE) * (MAX_HEIGHT + 1) +
    Math.min(heights[element], MAX_HEIGHT);
  const buckets: number[][] = [];
  let lowest = 0;
  const offer = (element: number): void => {
    const level = priority(element);
    buckets[level] ??= [];
    buckets[level].push(element);
    lowest = Math.min(lowest, level);
  };
  for (const element of order.keys()) offer(element);
  const ranks = new Int32Array(order.length).fill(-1);
  for (let rank = 0; rank < order.length; ) {
    const element = buckets[lowest]?.pop();
    if (element === undefined) lowest++;
    else if (ranks[element] < 0 && priority(element) === lowest) {
      ranks[element] = rank++;
      const around = neighbours[element];
      for (const neighbour of around) {
        neighbours[neighbour].delete(element);
        if (around.size <= MAX_FILLED_DEGREE)
          for (const other of around) if (other !== neighbour) neighbours[neighbour].add(other);
        heights[neighbour] = Math.max(heights[neighbour], heights[element] + 1);
        offer(neighbour);
      }
    }
  }
  return ranks;
}
