// The files of `--certificate`: the certificate, and beside it the two systems.
import { closeSync, openSync, readSync } from "node:fs";
import { join, parse } from "node:path";
import { piecesOf } from "../calculus/syntax/print.js";
import type { System } from "../calculus/syntax/terms.js";
import { targetAt } from "../common/disk/disk.js";
import { descriptorOf, identitiesOf, type Precautions, withdraw } from "../common/disk/output-file.js";
import { SwirlError } from "../support/errors.js";
import { CERTIFICATE_START, titledCertificate } from "../verifier/evidence/certificate.js";
import { writeFiles, writing } from "./write.js";

export type CertificateReport =
  | { readonly file: string; readonly systems: readonly string[]; readonly reason?: undefined }
  | { readonly reason: string };

const SYSTEM_START = "// swirl wrote this beside a certificate, and may write it again.\n";

function startsWith(path: string, text: string): boolean {
  if (!targetAt(path)?.isFile() || descriptorOf(path) !== undefined) return false;
  const [descriptor, start] = [openSync(path, "r"), Buffer.alloc(Buffer.byteLength(text))];
  readSync(descriptor, start, 0, start.length, 0);
  closeSync(descriptor);
  return start.toString() === text;
}

/** The checker reads only UTF-8, and does not compose accents. */
function isCheckable({ annotations, source }: System): boolean {
  if (annotations || !source || !targetAt(source.name)?.isFile() || descriptorOf(source.name) !== undefined)
    return false;
  return source.text === source.text.normalize("NFC") && startsWith(source.name, source.text.slice(0, 2));
}

export class CertificateFiles {
  private readonly file: string;
  private readonly sides: readonly string[];
  private readonly systemFiles: readonly string[];
  private readonly needsSystems: boolean;
  private readonly precautions: Precautions;

  /** `given` are the systems that were read. Throws, before any work is done, if a file of the user's is in the way. */
  constructor(file: string, sides: readonly string[], given: readonly System[], precautions: Precautions) {
    this.precautions = precautions;
    this.file = file;
    this.sides = sides;
    this.needsSystems = given.length < sides.length || !given.every(isCheckable);
    const { dir, name } = parse(file);
    this.systemFiles = this.needsSystems
      ? sides.map((side) => join(dir, `${name}.${side}.swirl`))
      : given.map(({ source }) => String(source?.name));
    writing(file, () => this.requireRoom());
  }

  write(systems: readonly System[]): CertificateReport {
    const { file, systemFiles } = this;
    const titles = this.sides.map((side) => `the ${side} system`);
    const { chunks, reason } =
      systems.length < titles.length
        ? { chunks: undefined, reason: "a certificate is about two systems, and an .aut file is a graph" }
        : titledCertificate(systems, titles);
    if (!chunks) {
      // An earlier certificate must not pass for this one.
      writing(file, () => startsWith(file, CERTIFICATE_START) && withdraw(file));
      return { reason };
    }
    const beside = this.needsSystems
      ? systems.map((system, side) => ({ path: systemFiles[side], chunks: [SYSTEM_START, ...piecesOf(system)] }))
      : [];
    writeFiles([{ path: file, chunks, isNamed: true }, ...beside], this.precautions);
    return { file, systems: systemFiles };
  }

  private requireRoom(): void {
    const { file } = this;
    const beside = this.needsSystems ? this.systemFiles : [];
    if (beside.length > 0 && (descriptorOf(file) !== undefined || targetAt(file)?.isFile() === false))
      throw new SwirlError(
        "usage",
        `the certificate must be a file, to have its systems beside it, and ${file} is not`,
      );
    const input = [file, ...beside].find((path) =>
      [...identitiesOf([path])].some((identity) => this.precautions.inputs.has(identity)),
    );
    const foreign = beside.find((path) => targetAt(path) && !startsWith(path, SYSTEM_START));
    if (input ?? foreign) {
      const what = input ? "an input" : "not a system that swirl wrote";
      throw new SwirlError(
        "usage",
        `the certificate would replace ${input ?? foreign}, which is ${what}; give it another name`,
      );
    }
  }
}
