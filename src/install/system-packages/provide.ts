import fs from "node:fs";
import path from "node:path";
import type { Manifest } from "../../cache/manifest.js";
import { ReleaseError } from "../../support/errors.js";
import { note, type Task, warn } from "../../support/events.js";
import { readSystem } from "../../support/os-release.js";
import { DISTRIBUTIONS } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";
import { apt } from "./apt.js";
import { dnf } from "./dnf.js";

export const MANAGERS = { apt, dnf };

interface Options extends Task {
  root: string;
  temporary: string;
  /** Install those that are missing. */
  systemPackages?: boolean;
  ignoreToolchain?: boolean;
}

/** Sees that this machine has the system packages that ship for its distribution. */
export async function provideSystemPackages(manifest: Manifest, options: Options): Promise<void> {
  const all = (manifest.machines ?? []).flatMap(({ systemPackages }) => systemPackages ?? []);
  const here = readSystem()?.distribution;
  const own = all.filter(({ distribution }) => distribution === here);
  if (own.length === 0) {
    const recordedHere = manifest.machines?.some(({ system }) => system === readSystem()?.name);
    if (options.systemPackages && !recordedHere)
      warn(options, `The release holds no system packages for ${here ?? "this system"}.`);
    return;
  }
  const manager = MANAGERS[own[0]!.manager];
  const missing = await manager.missing([...new Set(own.flatMap(({ wanted }) => wanted))], options);
  if (missing.length === 0 || (options.ignoreToolchain && !options.systemPackages)) return;
  if (!options.systemPackages || process.getuid?.() !== 0) {
    const script = shellQuote(path.join(options.root, manifest.standalone?.script ?? "install.sh"));
    throw new ReleaseError(
      "SYSTEM_PACKAGES_MISSING",
      `The build needs system packages that this machine lacks: ${missing.join(" ")}.`,
      `The release holds them. As root, run this with your other arguments: sh ${script} --system-packages`,
    );
  }
  const urls = new Set(own.flatMap(({ packages }) => packages.map(({ url }) => url)));
  const files = manifest.downloads.flatMap(({ url, file }) =>
    file && urls.has(url) ? path.join(options.root, DISTRIBUTIONS, file) : [],
  );
  note(options, `Installing system packages: ${missing.join(" ")}`);
  await manager.install(
    missing,
    [...new Set(files)],
    fs.mkdtempSync(path.join(options.temporary, "packages-")),
    options,
  );
}
