import fs from "node:fs";
import path from "node:path";
import type { Lock } from "../../gateway/backend.js";
import { normalizeName } from "./index/names.js";
import { readIfPresent } from "../../support/paths.js";
import type { Part } from "../../recipes/recipe.js";
import { noting } from "./inventory/ledger.js";
import { parseRequirements } from "./standards/requirement.js";
import { pipInstall } from "./run-pip.js";
import { Virtualenv } from "./virtualenv.js";

/**
 * Where a part keeps its package manager, apart from the project's packages. It is named as their
 * virtualenv is, so that a check over the whole tree which passes over the one passes over both.
 */
export function toolsOf(part: Part): Virtualenv {
  return new Virtualenv(path.join(part.home, "python-tools", part.name, ".venv"));
}

/** Installs a package manager from the index, so that it ships, even if this machine has it. */
export async function installTool(
  part: Part,
  requirements: readonly string[],
  lock?: Lock,
): Promise<Virtualenv> {
  const tools = toolsOf(part);
  await tools.create(part);
  const stamp = path.join(tools.folder, "source-release-tools.txt");
  if (readIfPresent(stamp) === requirements.join("\n")) return tools;
  await tools.addPip(part);
  // Otherwise the interpreter's own pip could stand in for a download.
  await noting(part, tools, { need: "build", asked: parseRequirements(requirements) }, () =>
    pipInstall(part, tools, { wanted: requirements, lock, extra: ["--force-reinstall"] }),
  );
  fs.writeFileSync(stamp, requirements.join("\n"));
  return tools;
}

/** A requirement for `name` from a bare version, or from a range such as `>=1,<2`. */
export function requirementFor(name: string, version: string | undefined): string {
  return name + (version?.trim().replace(/^(?=[^<>=!~])/, "==") ?? "");
}

/** Checks an option that gives a version or a range of a package manager. */
export function checkVersionOption(part: Part, option: string): void {
  const text = part.options[option];
  if (
    !text ||
    text.split(",").every((term) => /^\s*([<>=!~]=?=?\s*)?v?\d[\w.!+*-]*\s*$/.test(term))
  )
    return;
  const remedy = "Write a version or a range, such as 1.2.3 or >=1,<2.";
  throw part.invalid(option, `is "${text}", which is not a version`, remedy);
}

/** An exact `version` fixes the package `name` as a lock file would. `file` says where it is written. */
export function lockFor(name: string, version: string | undefined, file: string): Lock | undefined {
  const exact = /^(?:===?\s*)?v?(\d[\w.!+]*)$/.exec(version?.trim() ?? "")?.[1];
  return exact
    ? { file, packages: [{ type: "pypi", name: normalizeName(name), version: exact }] }
    : undefined;
}
