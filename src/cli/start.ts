#!/usr/bin/env node
import { loadCommandLine } from "./cached.js";

await loadCommandLine(new URL(".", import.meta.url)).main(process.argv.slice(2));
