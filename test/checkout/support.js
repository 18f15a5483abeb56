import fs from "node:fs";
import path from "node:path";
import { afterEach, vi } from "vitest";
import { checkout } from "../../src/checkout/checkout.js";
import { folder, list } from "../helpers/files.js";
import { transport } from "../helpers/transport.js";

afterEach(() => vi.unstubAllEnvs());

/** Checks `source` out into a new folder, `tree`, whose paths are `files`. */
export async function take(source, options = {}) {
  const tree = path.join(folder(), "tree");
  const warnings = [];
  const onEvent = (event) => warnings.push(event.message);
  const all = { temporary: folder(), transport, onEvent, ...options };
  const result = await checkout(source, tree, all);
  return {
    ...result,
    tree,
    warnings,
    get files() {
      return list(tree);
    },
  };
}

/** Makes `text` the user's Git configuration for this test. */
export function useGitConfig(text) {
  vi.stubEnv("GIT_CONFIG_GLOBAL", path.join(folder({ config: text }), "config"));
}

/**
 * Each path under `root`, its bytes read as Latin-1, with its kind, mode and content.
 * `times` names the fields of `fs.Stats` to add.
 */
export function snapshot(root, ...times) {
  const found = Object.create(null);
  const bytes = (name) => Buffer.concat([Buffer.from(root), Buffer.from(name, "latin1")]);
  (function visit(name) {
    const file = bytes(name);
    const stats = fs.lstatSync(file);
    const mode = (stats.mode & 0o7777).toString(8);
    let text = `folder ${mode}`;
    if (stats.isSymbolicLink()) text = `link ${fs.readlinkSync(file, "latin1")}`;
    if (stats.isFile()) text = `file ${mode} ${fs.readFileSync(file, "latin1")}`;
    if (name) found[name.slice(1)] = [text, ...times.map((key) => stats[key])].join(" ");
    if (!stats.isDirectory()) return;
    for (const child of fs.readdirSync(file, "latin1")) visit(`${name}/${child}`);
  })("");
  return found;
}

/** A tree with every kind of name and entry that has tripped an archiver. */
export function awkwardTree({ unicodeOnly = false } = {}) {
  const long = "語".repeat(85);
  const root = folder({
    "run.sh": "#!/bin/sh\n",
    "empty-file": "",
    "-dash/a b%20#'\".txt": "odd",
    [`${long}/${long}`]: "255 bytes twice",
    ["x".repeat(100)]: "fills the name field",
    "naïve/ключ.txt": "letters",
    "a/b": "before a.b",
    "a.b": "after a/b",
  });
  fs.mkdirSync(path.join(root, "empty"));
  fs.symlinkSync("run.sh", path.join(root, "link"));
  fs.symlinkSync("../no/such/./file", path.join(root, "dangling"));
  fs.symlinkSync(`/absent/${long}`, path.join(root, "absolute"));
  if (!unicodeOnly) {
    const inRoot = (name) => Buffer.concat([Buffer.from(root), Buffer.from(name, "latin1")]);
    fs.mkdirSync(inRoot("/caf\xe9"));
    fs.writeFileSync(inRoot(`/caf\xe9/${"\xff".repeat(255)}`), "not UTF-8");
    fs.writeFileSync(inRoot("/back\\slash\nnewline"), "control");
    fs.symlinkSync(Buffer.from("caf\xe9", "latin1"), inRoot("/l\xefnk"));
  }
  return root;
}
