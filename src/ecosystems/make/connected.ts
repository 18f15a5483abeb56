import fs from "node:fs";
import path from "node:path";
import type { Connected, DetectedPart } from "../ecosystem.js";

export const connected: Connected = { detect: detectMakefile };

/** Beside a package manager's files, a Makefile is usually a list of chores, not the build. */
function detectMakefile(root: string, earlier: readonly DetectedPart[]): DetectedPart[] {
  const name = ["GNUmakefile", "makefile", "Makefile"].find((name) =>
    fs.readdirSync(root).includes(name),
  );
  if (!name || earlier.length > 0) return [];
  const target = /^(check|test)\s*:(?!=)/m.exec(
    fs.readFileSync(path.join(root, name), "latin1"),
  )?.[1];
  const options = {
    recipe: "command",
    command: "make",
    requires: "make",
    ...(target && { test: `make ${target}` }),
  };
  return [{ name: "make", reason: `Found ${name}.`, options }];
}
