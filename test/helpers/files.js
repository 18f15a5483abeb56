import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { afterAll } from "vitest";

const made = [];

afterAll(() => {
  if (made.length === 0 || process.env.TEST_KEEP) return;
  spawnSync("chmod", ["-R", "u+rwX", ...made]);
  for (const folder of made) fs.rmSync(folder, { recursive: true, force: true });
});

/** A new folder holding `files`, removed when the test file ends. */
export function folder(files = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "sr-test-")));
  made.push(root);
  return write(root, files);
}

/** Writes strings and buffers as they are and other values as JSON. `#!` files can be run. */
export function write(root, files) {
  for (const [name, value] of Object.entries(files)) {
    const file = path.join(root, name);
    const content =
      typeof value === "string" || Buffer.isBuffer(value) ? value : JSON.stringify(value, null, 2);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { mode: content.slice(0, 2) === "#!" ? 0o755 : 0o644 });
  }
  return root;
}

export function read(...parts) {
  return fs.readFileSync(path.join(...parts), "utf8");
}

export function exists(...parts) {
  return fs.existsSync(path.join(...parts));
}

/** Every path under `root`, relative and sorted. */
export function list(root) {
  return fs.readdirSync(root, { recursive: true }).sort();
}
