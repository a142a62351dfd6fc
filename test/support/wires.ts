import { connect, createServer } from "node:net";

/** A stretch of network, from a port on loopback to another, which a test can listen to and harm. */
export async function wire(target, host = "127.0.0.1", port = 0) {
  const live = new Set();
  const all = new Set();
  const server = createServer((client) => {
    const onward = connect(target());
    const line = { sockets: [client, onward], isSilent: false };
    for (const set of [live, all]) set.add(line);
    for (const [from, to] of [line.sockets, line.sockets.toReversed()]) {
      from.on("error", () => {}).setNoDelay(true);
      from.on("close", () => line.isSilent || (live.delete(line) && to.end()));
      from.on("data", (chunk) => {
        own.bytes += chunk.length;
        own.onData(chunk);
        if (line.isSilent || to.destroyed || to.write(chunk)) return;
        from.pause();
        for (const event of ["drain", "close"]) to.once(event, () => from.resume());
        to.setMaxListeners(0);
      });
    }
  });
  await new Promise((resolve) => server.listen(port, host, resolve));
  const own = {
    port: server.address().port,
    bytes: 0,
    onData: (_chunk) => {},
    /** These two return how many connections they have hit. New ones work. */
    cut: () =>
      harm(({ sockets }) => sockets.map((socket) => (socket.connecting ? socket.destroy() : socket.resetAndDestroy()))),
    silence: () => harm((line) => Object.assign(line, { isSilent: true })),
    close() {
      server.close();
      for (const { sockets } of all) for (const socket of sockets) socket.destroy();
    },
  };
  function harm(how) {
    const hit = [...live].filter(({ sockets }) => sockets.every((socket) => !socket.destroyed));
    hit.forEach(how);
    live.clear();
    return hit.length;
  }
  return own;
}
