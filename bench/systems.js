// Generated systems for the benchmarks, and for the tests at scale.
const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const LOCATIONS = 8;

/** Step `i` writes `d<i>` and reads from the steps that `parents(i)` lists, or else from the driver. */
function workflow(count, parents) {
  const inputs = (i) => [...new Set(parents(i))].map((parent) => `p${parent}`);
  return {
    version: 1,
    locations: [{ id: "driver" }, ...upTo(LOCATIONS, (i) => ({ id: `l${i}` }))],
    steps: upTo(count, (i) => ({
      id: `s${i}`,
      inputs: inputs(i).length > 0 ? inputs(i) : ["pin"],
      outputs: [`p${i}`],
      locations: [`l${i % LOCATIONS}`],
    })),
    data: [{ id: "din", port: "pin", locations: ["driver"] }, ...upTo(count, (i) => ({ id: `d${i}`, port: `p${i}` }))],
  };
}

/** One step, then all but one side by side, then one that reads from them all. */
export const wide = (count) =>
  workflow(count, (i) => (i === 0 ? [] : i < count - 1 ? [0] : upTo(count - 2, (j) => j + 1)));

/** Each step reads from the one before. */
export const chain = (count) => workflow(count, (i) => (i === 0 ? [] : [i - 1]));

/** Layers of 100 steps, each reading from three of the layer before. */
export const layered = (count) =>
  workflow(count, (i) => (i < 100 ? [] : [0, 1, 37].map((shift) => i - (i % 100) - 100 + ((i + shift) % 100))));

/** SWIRL text: one long `.` chain on each of two locations, which pass data to and fro. */
export function deep(count) {
  const traces = { a: [], b: [] };
  for (let i = 0; i < count; i++) {
    const [here, there] = i % 2 === 0 ? ["a", "b"] : ["b", "a"];
    traces[here].push(`exec(s${i},{d${i}}->{d${i + 1}},{${here}})`, `send(d${i + 1}->p${i},${here},${there})`);
    traces[there].push(`recv(p${i},${here},${there})`);
  }
  return `<a, {d0},\n${traces.a.join(".\n")}> |\n<b, {},\n${traces.b.join(".\n")}>\n`;
}

/** SWIRL text: `count` producers race for `count` workers on one port, and each worker then has a choice. */
export function racing(count) {
  const producers = upTo(count, (i) => `exec(make${i},{}->{d${i}},{a}).send(d${i}->p,a,b)`);
  const workers = upTo(
    count,
    (i) => `recv(p,a,b).(exec(split${i},{}->{},{b}).exec(join${i},{}->{},{b}) + exec(whole${i},{}->{},{b}))`,
  );
  return `<a, {}, ${producers.join(" |\n")}> |\n<b, {}, ${workers.join(" |\n")}>\n`;
}

/** Adds to the printed encoding of `layered(1000)` a channel on which two sends race for two recvs, and a choice. */
export function withRaceAndChoice(text) {
  const around = (step, change) => (source) => source.replace(new RegExp(`exec\\(s${step},.*?,\\{l\\d\\}\\)`), change);
  return [
    around(400, "$&.send(d400->race,l0,l1)"),
    around(408, "$&.send(d408->race,l0,l1)"),
    around(601, "recv(race,l0,l1).$&"),
    around(609, "recv(race,l0,l1).$&"),
    around(500, (exec) => `(${exec} + ${exec.replace("s500", "other500")})`),
  ].reduce((source, edit) => edit(source), text);
}

/** The text of an instance as WfFormat 1.5, in pieces, with the fields that WfCommons requires. */
export function* wfFormatPieces({ steps, data }) {
  const number = (port) => port.slice(1);
  const task = (port) => `task_${number(port)}`;
  const file = (port) => `file_${number(port)}.dat`;
  const made = (ports) => ports.filter((port) => port !== "pin");
  const children = new Map(steps.map(({ outputs: [port] }) => [port, []]));
  for (const { inputs, outputs } of steps) for (const port of made(inputs)) children.get(port).push(task(outputs[0]));
  function* list(items, entryOf) {
    for (const [index, item] of items.entries()) yield (index > 0 ? ",\n" : "") + JSON.stringify(entryOf(item, index));
  }
  yield '{"name":"generated","schemaVersion":"1.5","workflow":{"specification":{"tasks":[\n';
  yield* list(steps, ({ inputs, outputs: [port] }) => ({
    name: "task",
    id: task(port),
    parents: made(inputs).map(task),
    children: children.get(port),
    inputFiles: inputs.map(file),
    outputFiles: [file(port)],
  }));
  yield '],"files":[\n';
  yield* list(data, ({ port }, index) => ({ id: file(port), sizeInBytes: 1000 + index }));
  yield ']},"execution":{"makespanInSeconds":1,"executedAt":"2024-01-01T00:00:00Z","tasks":[\n';
  yield* list(steps, ({ outputs: [port], locations }) => ({
    id: task(port),
    runtimeInSeconds: 1.5,
    machines: locations,
  }));
  yield "]}}}\n";
}
