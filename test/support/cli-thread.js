// Runs the built command line in this thread, with fresh modules for each call. That is ten times quicker than a process.
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { workerData } from "node:worker_threads";

const { port, signal, dist } = workerData;
const url = pathToFileURL(`${dist}/cli.cjs`);
const saved = fs.readFileSync(`${dist}/cli.bytecode`);
const script = new Script(fs.readFileSync(url, "latin1"), { cachedData: saved.subarray(saved.indexOf("\n") + 1) });
const realRequire = createRequire(url);

async function call({ args, input, env }) {
  const written = { 1: [], 2: [] };
  let unread = Buffer.from(input);
  let startsProcess = false;
  const refuse = () => {
    startsProcess = true;
    throw new Error("this needs a real process");
  };
  const standIns = {
    "node:tty": { isatty: () => false },
    "node:child_process": { spawn: refuse, spawnSync: refuse },
    "node:fs": {
      ...fs,
      fstatSync: (descriptor) => (descriptor === 0 ? { size: 0, isFile: () => false } : fs.fstatSync(descriptor)),
      readSync(descriptor, buffer, offset, length, ...rest) {
        if (descriptor !== 0) return fs.readSync(descriptor, buffer, offset, length, ...rest);
        const count = unread.copy(buffer, offset, 0, Math.min(length, unread.length));
        unread = unread.subarray(count);
        return count;
      },
      writeSync(descriptor, bytes, ...rest) {
        if (!written[descriptor]) return fs.writeSync(descriptor, bytes, ...rest);
        written[descriptor].push(bytes);
        return bytes.length;
      },
    },
  };
  process.stderr.write = (text) => written[2].push(Buffer.from(text));
  Object.assign(process, { argv: [process.execPath, `${dist}/swirl.js`, ...args], env, exitCode: 0 });
  const module = { exports: {} };
  script.runInThisContext()(module, (name) => standIns[name] ?? realRequire(name), url.href);
  await module.exports.main(args);
  const [stdout, stderr] = [1, 2].map((descriptor) => Buffer.concat(written[descriptor]).toString());
  return startsProcess ? undefined : { status: process.exitCode, stdout, stderr };
}

port.on("message", async (request) => {
  port.postMessage(await call(request).catch((error) => ({ status: null, stdout: "", stderr: error.stack })));
  Atomics.store(signal, 0, 1);
  Atomics.notify(signal, 0);
});
