import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { cli } from "../helpers/cli.js";
import { folder, write } from "../helpers/files.js";

/** A project whose part `it` uses `recipe`. Each build takes the part's option lines. */
export function project(recipe, files = {}) {
  const root = folder(files);
  const build = (options, ...args) => {
    write(root, { "release.cfg": `[release]\nparts = it\n[it]\nrecipe = ${recipe}\n${options}\n` });
    return cli(["build", root, ...args]);
  };
  const expectStatus = async (status, ...rest) => {
    const result = await build(...rest);
    expect(result.status, result.stderr).toBe(status);
    return result.stderr;
  };
  return {
    root,
    builds: (...rest) => expectStatus(0, ...rest),
    /** Returns the message. */
    fails: (...rest) => expectStatus(1, ...rest),
    drop: () => expectStatus(0, "", "parts="),
    mode: (file) => (fs.statSync(path.join(root, file)).mode & 0o7777).toString(8),
    remove: (file) => fs.rmSync(path.join(root, file), { recursive: true }),
  };
}

export function tarball(files) {
  const root = folder(files);
  return execFileSync("tar", ["-czf", "-", "-C", root, ...fs.readdirSync(root)]);
}
