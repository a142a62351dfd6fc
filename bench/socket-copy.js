// The peer of the transfer benchmark: node socket-copy.js FROM TO copies a file between two processes, and prints the seconds.
import { fork } from "node:child_process";
import { createReadStream, createWriteStream } from "node:fs";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream/promises";

const [from, to, port] = process.argv.slice(2);
const buffers = { highWaterMark: 2 ** 20 };
if (port) await pipeline(createReadStream(from, buffers), connect(Number(port), "127.0.0.1"));
else {
  const server = createServer(async (socket) => {
    const started = performance.now();
    await pipeline(socket, createWriteStream(to, buffers));
    console.log((performance.now() - started) / 1000);
    server.close();
  });
  server.listen(0, "127.0.0.1", () => fork(process.argv[1], [from, to, server.address().port]).disconnect());
}
