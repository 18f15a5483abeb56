// npm runs this after `npm ci`, before `npm pack`, and in its own clone when it installs from Git.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

const root = path.join(import.meta.dirname, "..");
const { npm_config_global: global, npm_config_global_prefix: prefix } = process.env;

// For `npm install --global GIT-URL`, npm means to install the clone's dependencies, but passes
// --global on: it installs none, and links the clone, which it later deletes, in the package's place.
if (global === "true" && !fs.existsSync(path.join(root, "node_modules/esbuild"))) {
  const flags = ["--global=false", "--include=dev", "--ignore-scripts", `--prefix=${root}`];
  execFileSync(process.execPath, [process.env.npm_execpath, "ci", ...flags], {
    cwd: root,
    stdio: "inherit",
  });
}
// npm runs this twice there. The second time is just before it unpacks the package.
if (
  global === "true" &&
  path.basename(root).startsWith("git-clone") &&
  !process.env._PACOTE_NO_PREPARE_
) {
  const place = path.join(prefix, "lib/node_modules/source-release");
  if (fs.existsSync(place) && fs.realpathSync(place) === root) {
    fs.unlinkSync(place);
    fs.mkdirSync(place);
  }
}

await import("./build.js");
