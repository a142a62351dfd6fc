import fc from "fast-check";
import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { expect, test } from "vitest";
import { withoutIndentation } from "../../src/files/read.js";
import { readJson } from "../../src/formats/text/json.js";
import { JsonOffsets } from "../../src/formats/text/json-offsets.js";
import { forAll } from "../support/properties.js";

const awkward = fc.string({ unit: fc.constantFrom('"', "\\", ":", ",", "[", "}", " ", "\n", "a"), maxLength: 4 });
const { value: values } = fc.letrec((own) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(awkward, fc.integer(), fc.constant(null)),
    fc.array(own("value"), { maxLength: 3 }),
    fc.dictionary(awkward, own("value"), { maxKeys: 3 }),
  ),
}));
const texts = fc
  .tuple(values, fc.constantFrom(0, 2, "\t"))
  .map(([value, indent]) => JSON.stringify({ value }, null, indent));

function pathsIn(value) {
  if (typeof value !== "object" || value === null) return [[], [0], ["a"]];
  const keys = Array.isArray(value) ? [...value.keys()] : Object.keys(value);
  return [[], [keys.length], ["none"], ...keys.flatMap((key) => pathsIn(value[key]).map((rest) => [key, ...rest]))];
}

test("each part of a JSON text is found where a full parse finds it", () => {
  forAll(texts, 300, (text) => {
    const [offsets, tree] = [new JsonOffsets(text), parseTree(text)];
    for (const path of pathsIn(JSON.parse(text)))
      expect(offsets.of(path)).toBe(findNodeAtLocation(tree, [...path])?.offset);
  });
});

test("a repeated key is found, and nothing else is taken for one", () => {
  forAll(texts, 300, (text) => {
    const repeatsIn = (own) =>
      readJson({ name: "a.json", text: own })
        .repeatedKeys()
        .map(({ key }) => key);
    expect(repeatsIn(text)).toEqual([]);
    expect(repeatsIn(text.replace("{", '{"value"\n :1,'))).toEqual(["value"]);
  });
});

test("without its indentation, JSON has the same value on the same lines", () => {
  forAll(texts, 200, (text) => {
    const lean = withoutIndentation(Buffer.from(text)).toString();
    expect(lean.split("\n")).toEqual(text.split("\n").map((line) => line.trimStart()));
    expect(JSON.parse(lean)).toEqual(JSON.parse(text));
  });
});
