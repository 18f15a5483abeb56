import fs from "node:fs";
import path from "node:path";
import { offline, succeeded } from "../../helpers/cli.js";

/** What `code` prints in the virtualenv under `root`, with no network. */
export async function python(root, code) {
  return output(path.join(root, ".venv/bin/python"), ["-c", code]);
}

export async function output(command, args = []) {
  return succeeded(await offline(command, args)).stdout.trim();
}

/** `name-version` of each package in the virtualenv under `root`, pip aside. */
export function installed(root) {
  return fs
    .readdirSync(path.join(root, ".venv/lib"), { recursive: true })
    .flatMap((file) => /site-packages\/(?!pip-)([^/]+)\.dist-info$/.exec(file)?.[1] ?? [])
    .sort();
}

/** The files under `root` that hold `text`. */
export function filesHolding(root, text) {
  return fs
    .readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name))
    .filter((file) => fs.readFileSync(file).includes(text));
}

/** What the first part of a release installed, by name. */
export function dependenciesOf({ dependencies }) {
  return Object.fromEntries(Object.values(dependencies)[0].map((found) => [found.name, found]));
}
