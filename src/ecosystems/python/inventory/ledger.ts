import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../../cache/dependency.js";
import { lines } from "../../../config/values.js";
import { readIfPresent } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import type { Requirement } from "../standards/requirement.js";
import type { Virtualenv } from "../virtualenv.js";

/** One install into a virtualenv. Installers keep no note of why they added a package. */
export interface Step {
  part: string;
  need: Dependency["need"];
  /** What it asked for by name. */
  asked: Requirement[];
  /** The packages that were not there before it. */
  added: string[];
  /** Distributions in the source that it could take by name, relative to the project. */
  files?: string[];
}

const LEDGER = "source-release-steps.json";
/** Earlier versions listed here what run time does not need. */
const OLD_LEDGER = "source-release-development.txt";

export function stepsOf({ folder }: Virtualenv): Step[] {
  const text = readIfPresent(path.join(folder, LEDGER));
  if (text) return JSON.parse(text) as Step[];
  const added = lines(readIfPresent(path.join(folder, OLD_LEDGER)));
  return added.length > 0 ? [{ part: "", need: "build", asked: [], added }] : [];
}

/** Runs `install`, and notes what it adds to `venv`, and why. */
export async function noting(
  part: Part,
  venv: Virtualenv,
  why: Pick<Step, "need" | "asked" | "files">,
  install: () => Promise<unknown>,
): Promise<void> {
  const names = (): string[] =>
    venv.installed().flatMap(({ name, seeded }) => (seeded ? [] : name));
  const before = names();
  try {
    await install();
  } finally {
    const added = names().filter((name) => !before.includes(name));
    const steps = [...stepsOf(venv), { part: part.name, ...why, added }];
    // Each later run of the installer repeats the same steps.
    const distinct = new Set(steps.map((step) => JSON.stringify(step)));
    const file = path.join(venv.folder, LEDGER);
    fs.writeFileSync(`${file}.next`, `[${[...distinct].join(",\n")}]\n`);
    fs.renameSync(`${file}.next`, file);
  }
}
