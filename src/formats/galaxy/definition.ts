// What a Galaxy step runs: its tool and the settings that are no links.
import { fingerprintOf } from "../../support/fingerprint.js";
import { isRecord } from "../text/document.js";

/** What Galaxy keeps for itself in a tool's state. */
const BOOKKEEPING = /^__\w+__$|^__workflow_invocation_uuid|^chromInfo$|^\$link$|\|__identifier__$/;
const MAX_DEPTH = 100;

/** A state is often JSON in a string, at any level. */
function parsed(value: unknown): unknown {
  try {
    return typeof value === "string" && /^[[{"]|^null$/.test(value) ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

function settingsIn(given: unknown, depth = 0): unknown {
  const value = parsed(given);
  if (depth > MAX_DEPTH || typeof value !== "object" || value === null) return value ?? undefined;
  const fields = Object.entries(value)
    .filter(([key]) => !BOOKKEEPING.test(key))
    .map(([key, field]) => [key, settingsIn(field, depth + 1)])
    .filter(([, field]) => field !== undefined);
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

/** `step` is as either format writes it. */
export function toolOf(step: unknown): number {
  const { tool_id, tool_version, state, tool_state, when } = isRecord(step) ? step : ({} as Record<string, unknown>);
  return fingerprintOf(settingsIn([tool_id, tool_version, state ?? tool_state, when]));
}
