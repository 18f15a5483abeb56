import { execFileSync } from "node:child_process";

/** Tests run the real command, so dist/ must match src/. */
export function setup() {
  execFileSync(process.execPath, ["scripts/build.js", "--no-types"], { stdio: "inherit" });
}
