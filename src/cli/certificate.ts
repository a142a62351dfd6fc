// The flag `--certificate` of `verify` and `equiv`.
import chalk from "chalk";
import type { System } from "../calculus/syntax/terms.js";
import { shellWord } from "../common/shell.js";
import type { CertificateFiles, CertificateReport } from "../files/certificate.js";
import { attempt, LimitReached } from "../support/budget.js";
import { indent } from "../verifier/evidence/describe.js";
import { plain } from "./output.js";
import { precautions } from "./save.js";

export async function certificateFiles(
  file: string | undefined,
  sides: readonly string[],
  given: readonly System[],
): Promise<CertificateFiles | undefined> {
  if (file === undefined) return undefined;
  return new (await import("../files/certificate.js")).CertificateFiles(file, sides, given, precautions());
}

/** After Ctrl-C, the verdicts that are known are still printed. */
export function certify(write: () => CertificateReport): CertificateReport {
  const report = attempt(write);
  if (!(report instanceof LimitReached)) return report;
  return { reason: report.limit === "memory" ? "there was too little memory" : "the work was interrupted" };
}

export function certificateLines(report: CertificateReport | undefined): string[] {
  if (!report) return [];
  const line =
    report.reason === undefined
      ? `check it with: npm run certify -- ${[...report.systems, report.file].map(shellWord).join(" ")}`
      : `there is none, because ${report.reason}`;
  return [chalk.bold("Certificate"), ...indent([plain(line)])];
}
