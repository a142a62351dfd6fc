export function parse(text: string, options: { enter(at: number): void; leave(): void }): unknown;
