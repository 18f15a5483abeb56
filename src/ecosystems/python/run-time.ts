import fs from "node:fs";
import path from "node:path";
import { lines } from "../../config/values.js";
import { requiredName } from "./index/names.js";
import { readIfPresent } from "../../support/paths.js";
import { type Installed, metadataOf, type Virtualenv } from "./virtualenv.js";

/** Lists the packages of a virtualenv that only the build or the tests need. */
const DEVELOPMENT = "source-release-development.txt";

/** Runs `install`, and notes that what it adds is not needed at run time. */
export async function forDevelopment(
  venv: Virtualenv,
  install: () => Promise<void>,
): Promise<void> {
  const before = new Set(venv.installed().map(({ name }) => name));
  try {
    await install();
  } finally {
    const added = venv.installed().filter(({ name }) => !before.has(name));
    fs.appendFileSync(
      path.join(venv.folder, DEVELOPMENT),
      added.map(({ name }) => `${name}\n`).join(""),
    );
  }
}

export function runTimePackages(venv: Virtualenv): Installed[] {
  const development = ["pip", ...lines(readIfPresent(path.join(venv.folder, DEVELOPMENT)))];
  const all = venv.installed();
  const needed = new Set(all.filter(({ name }) => !development.includes(name)));
  // The application may itself depend on pip, or on what another part added as a tool.
  for (const installed of needed) {
    const plain = (metadataOf(installed)["requires-dist"] ?? []).filter(
      (text) => !text.includes(";"),
    );
    const names = plain.map(requiredName);
    for (const other of all) if (names.includes(other.name)) needed.add(other);
  }
  return [...needed];
}
