/** The text of plan.py. */
export const PLAN_SCRIPT: string;
