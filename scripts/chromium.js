import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** The browser that CHROMIUM names, or `chromium` on the PATH. */
export function launchChromium() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-component-update"] });
}
