// The entry of a worker thread.
import { workerData } from "node:worker_threads";
import { type Assignment, Board, searchFor, work } from "./board.js";

const assignment = workerData as Assignment;
try {
  work(assignment, searchFor(assignment, assignment), () => {});
} catch (error) {
  // The main thread is blocked and sees only the board.
  new Board(assignment).stop();
  throw error;
}
