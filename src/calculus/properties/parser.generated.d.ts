// Made from properties.peggy by scripts/build.js.
export function parse(text: string, options: { builder: unknown; startRule: "Property" | "Names" }): unknown;
