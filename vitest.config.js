import { defineConfig } from "vitest/config";

const project = (name, include, exclude = []) => ({ test: { name, include, exclude, testTimeout: 180_000 } });

// The tests under test/services need programs that `npm test` does without.
export default defineConfig({
  test: {
    projects: [
      project("core", ["test/**/*.test.ts"], ["test/services/**"]),
      project("services", ["test/services/*.test.ts"]),
    ],
  },
});
