// Amounts of cores, memory and time, and how people write them.

const MEMORY = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?)?$/i;
const TIME = /^(\d+(?:\.\d+)?) ?([smhd])?$/;
const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

export const MEMORY_EXAMPLES = "a number of MiB, or an amount such as 500M or 4G";
export const TIME_EXAMPLES = "a number of seconds, or a time such as 30m or 2h";

/** Undefined unless it is an amount above 0. Every unit is a power of 1,024, as in Slurm and HTCondor. */
export function mebibytesOf(amount: unknown): number | undefined {
  const [, number, unit = "m"] = MEMORY.exec(String(amount).trim()) ?? [];
  return Math.ceil(Number(number) * 1024 ** ("kmgt".indexOf(unit.toLowerCase()) - 1)) || undefined;
}

/** Undefined unless it is a time above 0. */
export function secondsOf(time: unknown): number | undefined {
  const [, number, unit = "s"] = TIME.exec(String(time).trim()) ?? [];
  return Number(number) * SECONDS[unit as keyof typeof SECONDS] || undefined;
}

export function bytesText(count: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return power === 0 ? `${count} B` : `${(count / 1000 ** power).toFixed(1)} ${"kMGTP"[power - 1]}B`;
}

export function resourcesText(cores: number, memory?: number): string {
  return `${cores} ${cores === 1 ? "core" : "cores"}${memory ? ` and ${memory} MiB` : ""}`;
}

/** What a step needs, or a location has. */
export interface Demand {
  readonly cores?: number;
  /** In MiB. */
  readonly memory?: number;
}

/** Leaves out what goes without saying: one core, and no memory. */
export function largestOf(demands: readonly Demand[]): Demand {
  const cores = demands.reduce((most, demand) => Math.max(most, demand.cores ?? 1), 1);
  const memory = demands.reduce((most, demand) => Math.max(most, demand.memory ?? 0), 0);
  return { ...(cores > 1 && { cores }), ...(memory > 0 && { memory }) };
}
