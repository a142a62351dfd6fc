import type { Location } from "./terms.js";

export function parse(text: string, options: { builder: unknown }): Location[];
