import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../cache/digest.js";
import type { Manifest } from "../cache/manifest.js";
import { ownFile } from "../support/own-files.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { compareText } from "../support/text.js";
import type { Addition } from "./archive.js";
import type { Distributions } from "./distributions.js";

/** `install.mjs`, unless the project has a file of that name. */
export function installerName(source: string): string {
  const present = new Set(fs.readdirSync(source).map((name) => name.toLowerCase()));
  let name = "install.mjs";
  for (let count = 1; present.has(name); count++)
    name = `install-release${count > 1 ? `-${count}` : ""}.mjs`;
  return name;
}

/** All that an archive holds beside the pristine source. `more` goes beside the manifest. */
export function releaseFiles(
  manifest: Manifest,
  { files }: Distributions,
  more: Record<string, string | Buffer>,
): Addition[] {
  const own = new Map<string, string | Buffer>([
    ["manifest.json", `${JSON.stringify(manifest, null, 2)}\n`],
    // Not .js, so that no tool of the project takes it for source.
    ["engine.bundle", fs.readFileSync(ownFile("dist/engine.cjs"))],
    ["engine-licenses.txt", fs.readFileSync(ownFile("dist/engine-licenses.txt"))],
    ...Object.entries(more),
  ]);
  const sums = [
    ...[...own].map(([name, content]) => [name, sha256(content)] as const),
    ...[...files].map(([name, body]) => [name, body.sha256] as const),
  ].sort(([a], [b]) => compareText(a, b));
  own.set("SHA256SUMS", sums.map(([name, digest]) => `${digest}  ${name}\n`).join(""));
  // Keeps the folder out of `npm pack`.
  own.set(".npmignore", "*\n");

  const installer = fs
    .readFileSync(ownFile("templates/install.mjs"), "utf8")
    .replaceAll("install.mjs", manifest.installer);
  const inside = (name: string): string => path.posix.join(DISTRIBUTIONS, name);
  return [
    { path: manifest.installer, content: installer, executable: true },
    ...[...own].map(([name, content]) => ({ path: inside(name), content })),
    ...[...files].map(([name, { file }]) => ({ path: inside(name), file })),
  ];
}
