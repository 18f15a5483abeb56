// Releases a sample, installs the release with no network, and runs it.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { extract } from "tar";

process.chdir(path.join(import.meta.dirname, ".."));
const node = (...args) => execFileSync(process.execPath, args, { stdio: "inherit" });

node("bin/source-release.js", "samples/web-app", "--name", "web-app", "--output", "releases");
fs.rmSync("releases/web-app", { recursive: true, force: true });
await extract({ file: "releases/web-app.tgz", cwd: "releases" });
console.log("\nInstalling it in releases/web-app:");
node("releases/web-app/install.mjs");
node("releases/web-app/dist/server.js", "--once");
