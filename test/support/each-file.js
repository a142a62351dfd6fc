import { vi } from "vitest";

// Node reads these certificates at every start, and no test has a use for them.
delete process.env.NODE_EXTRA_CA_CERTS;
// Files share a process, and with it the compiled source. Each still gets its own helpers, and so its own scratch folder.
vi.resetModules();
