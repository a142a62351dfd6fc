// Node spends 40 ms at start on the certificates that NODE_EXTRA_CA_CERTS names. A location has no use for them, so the
// variable passes through it under another name, and its steps get it back.

export function locationEnvironment(): NodeJS.ProcessEnv {
  const { NODE_EXTRA_CA_CERTS: SWIRL_HELD_CA_CERTS, ...rest } = process.env;
  return { ...rest, SWIRL_HELD_CA_CERTS };
}

let forSteps: NodeJS.ProcessEnv | undefined;

/** Without the run's secret. Made once, because `process.env` is slow to copy. */
export function stepEnvironment(): NodeJS.ProcessEnv {
  if (!forSteps) {
    const { SWIRL_SECRET: _, SWIRL_HELD_CA_CERTS, ...rest } = process.env;
    forSteps = { NODE_EXTRA_CA_CERTS: SWIRL_HELD_CA_CERTS, ...rest };
  }
  return forSteps;
}
