import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { COMPILED } from "./test/support/compile-source.js";

// Coverage needs the source as Vitest serves it.
const isMeasured = process.argv.includes("--coverage");

const project = (name, include, exclude = []) => ({
  resolve: { alias: isMeasured ? [] : [{ find: /^(?:\.\.\/)+src(\/.*\.js)$/, replacement: `${COMPILED}$1` }] },
  test: {
    name,
    include,
    exclude,
    testTimeout: isMeasured ? 900_000 : 180_000,
    isolate: false,
    // The property tests make much short-lived garbage.
    execArgv: ["--min-semi-space-size=64"],
    setupFiles: ["test/support/each-file.js"],
  },
});

// The tests under test/services and test/proofs need programs that `npm test` does without.
export default defineConfig({
  server: { watch: { ignored: ["**/*.generated.js", "**/dist/**"] } },
  test: {
    // Vitest cannot see which tests use which compiled module, or the built command line.
    forceRerunTriggers: ["**/src/**", "**/*.peggy", "**/package.json"],
    coverage: {
      include: ["src/**/*.ts"],
      reportsDirectory: "report/coverage",
      reportOnFailure: true,
      reporter: ["text-summary", "html", "json"],
    },
    // A snapshot whose file is missing fails, as it does in CI. `-u` writes it.
    update: "none",
    globalSetup: ["test/support/compile-source.js"],
    // Tests of runs spend much of their time waiting.
    maxWorkers: availableParallelism() + 1,
    projects: [
      project("core", ["test/**/*.test.ts"], ["test/services/**", "test/proofs/**"]),
      project("services", ["test/services/*.test.ts"]),
      project("proofs", ["test/proofs/*.test.ts"]),
    ],
  },
});
