import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { RunFailure } from "../../src/runtime/control.js";
import { Delivery } from "../../src/runtime/data/tree-writer.js";
import { BYTES, Wire } from "../../src/runtime/transport/wire.js";
import { scratch } from "../support/cli.js";
import { forAll } from "../support/properties.js";

function session(payloads, secret = "secret") {
  const [sender, receiver] = [new Wire(secret, true), new Wire("secret", false)];
  Array.from(sender.decode(receiver.greeting));
  return {
    receiver,
    bytes: Buffer.concat([
      sender.greeting,
      ...payloads.flatMap((payload) => sender.encode(BYTES, Buffer.from(payload))),
    ]),
  };
}

function receive(receiver, bytes, chunkSize, into = []) {
  for (let at = 0; at < bytes.length; at += chunkSize) {
    for (const { payload } of receiver.decode(bytes.subarray(at, at + chunkSize)))
      into.push(new Uint8Array(Buffer.concat(payload)));
  }
  return into;
}

const conversations = fc.tuple(
  fc.array(fc.uint8Array({ maxLength: 40 }), { minLength: 1, maxLength: 4 }),
  fc.integer({ min: 1, max: 90 }),
);

test("frames arrive whole however the stream is cut up", () => {
  forAll(conversations, 200, ([payloads, chunkSize]) => {
    const { receiver, bytes } = session(payloads);
    expect(receive(receiver, bytes, chunkSize)).toEqual(payloads);
  });
});

test("a mutated stream gives only frames that were sent, in order, and then a clean error or nothing", () => {
  forAll(
    fc.tuple(conversations, fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })),
    2000,
    ([[payloads, chunkSize], at, removed, inserted]) => {
      const { receiver, bytes } = session(payloads);
      const mutated = Buffer.from([...bytes].toSpliced(at % bytes.length, removed, ...inserted));
      const frames = [];
      try {
        receive(receiver, mutated, chunkSize, frames);
      } catch (error) {
        expect(error).toBeInstanceOf(RunFailure);
      }
      expect(frames).toEqual(payloads.slice(0, frames.length));
      expect(frames.length === payloads.length).toBe(mutated.subarray(0, bytes.length).equals(bytes));
    },
  );
});

test("another secret, or a recording of another connection, is refused", () => {
  const { receiver, bytes } = session([[1]], "guess");
  expect(() => receive(receiver, bytes, 99)).toThrow("secret");
  expect(() => receive(new Wire("secret", false), session([[1]]).bytes, 99)).toThrow("secret");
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
