// The engines, by the names that verdicts report and `--engine` takes.
export const METHODS = ["causal", "local", "structural", "reduced", "symbolic", "explicit"] as const;
export type Method = (typeof METHODS)[number];
