import fs from "node:fs";
import path from "node:path";
import { isFolder } from "../../support/paths.js";
import { describeModule } from "./module-files.js";
import type { BuildFile, PartOptions } from "../build-file.js";
import type { Connected, DetectedPart } from "../ecosystem.js";
import { readMakefile, targetThatRuns } from "../makefile.js";
import { distribution } from "./distribution.js";

export const connected: Connected = {
  detect,
  buildFiles,
  describe: describeModule,
  versionedByTags: true,
  distribution,
  toolchain: async () => (await import("./toolchain.js")).toolchain,
  vendor: { go: async (...args) => (await import("./vendor.js")).vendorGo(...args) },
};

function detect(root: string): DetectedPart[] {
  const found = ["go.work", "go.mod"].find((name) => fs.existsSync(path.join(root, name)));
  if (!found) return [];
  const command = stampingCommand(root);
  const reason = `Found ${found}${command ? ", and a Makefile that stamps the program" : ""}.`;
  return [{ name: "go", reason, options: { recipe: "go", ...(command && { command }) } }];
}

const STAMPS = /\bgo\s+(build|install)\b.*-ldflags.*-X/;
const HARMLESS =
  /^(echo|printf|mkdir)\b|^((CGO_ENABLED|GO111MODULE)=\S+\s+)*go\s+(build|install)\b/;

/**
 * Without the Makefile's `-X`, a program reports no version. The Makefile is run unasked only where
 * it does nothing else: it might as well lint, fetch tools or build for other systems.
 */
function stampingCommand(root: string): string | undefined {
  const makefile = readMakefile(root);
  const target = makefile && targetThatRuns(makefile, STAMPS);
  if (!target || /^\s*(-?include|export\s+GO(OS|ARCH))\b/m.test(makefile.text)) return undefined;
  const commands = makefile.commands(target);
  const alone = (line: string): boolean =>
    !/&&|;|\s-o[ =]*["']?(\/|~|\$+[({]?(HOME|GO))/.test(line);
  // A program that it did not build would be lost.
  const programs = isFolder(path.join(root, "cmd"))
    ? fs
        .readdirSync(path.join(root, "cmd"), { withFileTypes: true })
        .filter((at) => at.isDirectory())
    : [];
  const builds = (name: string): boolean =>
    commands.some((line) => line.includes(`cmd/${name}`) || line.includes("/..."));
  const whole = programs.length < 2 || programs.every(({ name }) => builds(name));
  const writes = commands.some(
    (line) => STAMPS.test(line) && !/build\b(?!.*\s-o\b).*\/\.\.\./.test(line),
  );
  const safe = commands.every((line) => HARMLESS.test(line) && alone(line));
  return safe && whole && writes ? `make ${target}` : undefined;
}

function buildFiles(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  const present = (name: string): boolean => fs.existsSync(path.join(folder, name));
  const read = parts.some(({ recipe }) => recipe === "go");
  return [
    ...["go.work", "go.mod"].filter(present).map((name) => ({ name, read })),
    // Go reads these only to make a go.mod of them, which then has the say.
    ...["Gopkg.lock", "glide.lock"].filter(present).map((name) => ({ name, read: false })),
  ];
}
