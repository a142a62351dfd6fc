export function parse(text: string, options: { builder: unknown }): void;
