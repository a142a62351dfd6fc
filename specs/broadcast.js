// An optimiser that turns a broadcast into a tree: node specs/broadcast.js < workflow.swirl
// A location that sends one datum to many sends it only to the first, and each receiver passes it on to two more.
import { optimise, parse, print } from "swirl-mc";
import { actionsIn, joined, standardInput } from "./terms.js";

const { system } = optimise(parse(await standardInput()));
const channelOf = ({ port, from, to }) => `${port} ${from} ${to}`;
const sends = system.locations.flatMap(({ trace }) => actionsIn(trace)).filter(({ kind }) => kind === "send");

const broadcasts = new Map();
for (const send of sends.filter(({ from, to }) => from !== to)) {
  const key = `${send.datum} ${send.port} ${send.from}`;
  broadcasts.set(key, [...(broadcasts.get(key) ?? []), send]);
}

/** By channel, the send that takes its place. It has a port of its own, so that it races with no other. */
const relays = new Map();
for (const own of broadcasts.values()) {
  for (const [index, send] of own.entries())
    if (index > 0)
      relays.set(channelOf(send), { ...send, port: `${send.port}_via_${send.from}`, from: own[(index - 1) >> 1].to });
}

function rerouted(trace) {
  if (trace.parts) return joined(trace.kind, trace.parts.map(rerouted));
  const relay = trace.port && relays.get(channelOf(trace));
  if (!relay) return trace;
  return trace.kind === "send" ? { kind: "nil" } : { ...trace, port: relay.port, from: relay.from };
}

const locations = system.locations.map((location) => {
  const passedOn = [...relays.values()].filter(({ from }) => from === location.name);
  return { ...location, trace: joined("par", [rerouted(location.trace), ...passedOn]) };
});
process.stdout.write(print({ locations }));
