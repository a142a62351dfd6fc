import { mkdirSync, readdirSync, statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Delivery } from "../../src/runtime/data/tree-writer.js";
import { Tls } from "../../src/runtime/transport/tls.js";
import { BYTES, FrameReader, headerOf } from "../../src/runtime/transport/wire.js";
import { scratch } from "../support/cli.js";
import { forAll } from "../support/properties.js";
import { listening } from "../support/runs.js";

test("frames arrive whole however the stream is cut up", () => {
  const payloads = fc.array(fc.uint8Array({ maxLength: 40 }), { minLength: 1, maxLength: 4 });
  forAll(fc.tuple(payloads, fc.integer({ min: 1, max: 90 })), 200, ([sent, chunkSize]) => {
    const bytes = Buffer.concat(sent.flatMap((payload) => [headerOf(BYTES, payload), payload]));
    const [reader, received] = [new FrameReader(), []];
    for (let at = 0; at < bytes.length; at += chunkSize)
      for (const { payload } of reader.read(bytes.subarray(at, at + chunkSize)))
        received.push(new Uint8Array(Buffer.concat(payload)));
    expect(received).toEqual(sent);
  });
});

/** Dials with a secret, and gives the connection or the error. */
function dial(port, secret) {
  return new Promise((resolve) => {
    const socket = new Tls(secret).over(connect(port, "127.0.0.1"), () => {
      resolve({ protocol: socket.getProtocol(), socket });
    });
    socket.on("error", (error) => resolve({ error }));
  });
}

test("a connection is TLS 1.3 with a key share of its own, and only for the same secret", async () => {
  const admitted = [];
  const { server, port } = await listening(new Tls("secret").server(5, (socket) => admitted.push(socket.end("data"))));
  const replies = [];
  const relay = await listening(
    createServer((client) =>
      client.pipe(connect(port, "127.0.0.1").on("data", (chunk) => replies.push(chunk))).pipe(client),
    ),
  );
  expect((await dial(port, "guess")).error).toBeDefined();
  expect(admitted).toEqual([]);
  const { protocol, socket } = await dial(relay.port, "secret");
  expect([protocol, String(await socket.toArray())]).toEqual(["TLSv1.3", "data"]);
  // The server's first record is not encrypted. Its extension 51 is the Diffie-Hellman share, with its curve and size.
  expect(replies[0].subarray(0, 5 + replies[0].readUInt16BE(3)).toString("hex")).toMatch(
    /0033.{4}00(1d0020|170041|180061)/,
  );
  for (const own of [server, relay.server]) own.close();
});

test.each([[[".."]], [["a", "..", "..", "b"]], [["/tmp"]], [["a/../../b"]], [[""]], [[]], [["a\0"]], ["text"]])(
  "the received name %j is refused",
  (path) => {
    const writer = new Delivery(join(scratch, "jail/data"));
    expect(() => writer.add({ path, kind: "file" })).toThrow("could leave its folder");
    expect(readdirSync(join(scratch, "jail"), { recursive: true })).toEqual(["data.partial"]);
  },
);

test.each([
  ["through a link", { path: ["d", "out", "new"], kind: "file" }],
  ["over a link", { path: ["d", "out"], kind: "file" }],
  ["through a link that is then called a folder", { path: ["d", "out"], kind: "directory" }],
  ["as a second tree", { path: ["e"], kind: "file" }],
])("a peer cannot write %s", (name, part) => {
  const victim = join(scratch, `victim ${name}`);
  mkdirSync(victim, { mode: 0o755 });
  const writer = new Delivery(join(scratch, name));
  writer.add({ path: ["d"], kind: "directory" });
  writer.add({ path: ["d", "out"], kind: "link", target: victim, mode: 0 });
  expect(() => writer.add(part)).toThrow(/could leave its folder|EEXIST/);
  expect([readdirSync(victim), statSync(victim).mode & 0o700]).toEqual([[], 0o700]);
});
