import semver from "semver";
import { lines, words } from "../../../config/values.js";
import { ReleaseError } from "../../../support/errors.js";
import { parsed } from "../../../recipes/option-values.js";
import type { Part } from "../../../recipes/recipe.js";

/** What is asked of each name, as in the `dependencies` of a package.json. */
export type Requirements = ReadonlyMap<string, string>;

const NAME = String.raw`(?:@\w[\w.-]*/)?\w[\w.-]*`;
const REQUIREMENT = new RegExp(`^(${NAME})(?:@(.*))?$`, "s");

export function requirementsOf(part: Part): Requirements {
  return parsed(part, "packages", parseRequirements);
}

/** Reads `name[@spec]` items. A name that comes twice must meet both ranges. */
export function parseRequirements(text: string): Requirements {
  const requirements = new Map<string, string>();
  for (const item of lines(text).flatMap(splitLine)) {
    const [, name, written = ""] = REQUIREMENT.exec(item) ?? [];
    const spec = written.trim() || "*";
    if (!name || !(semver.validRange(spec) || /^[a-z][\w+.-]*(:|\/|$)/i.test(spec))) {
      throw new ReleaseError(
        "CONFIG_VALUE",
        `"${item}" is not a requirement.`,
        "Write NAME, or NAME@ and a range, a tag, a URL or file:PATH, such as demo@<0.3.",
      );
    }
    requirements.set(name, both(name, requirements.get(name) ?? "*", spec));
  }
  return requirements;
}

export function isPackageName(text: unknown): text is string {
  return typeof text === "string" && new RegExp(`^${NAME}$`).test(text);
}

/** A range may hold spaces, and a `file:` path takes the rest of its line. */
function splitLine(line: string): string[] {
  if (line.startsWith("#")) return [];
  const [, before = line, file] = new RegExp(`^(.*?)((?<!\\S)${NAME}@file:.*)$`).exec(line) ?? [];
  const items: string[] = [];
  for (const word of words(before)) {
    const last = items.at(-1) ?? "";
    const continues =
      /.@/.test(last) &&
      (/[@<>=~^|]$| -$/.test(last) ||
        /^[<>=~^|]|^-$/.test(word) ||
        (/^\d+\./.test(word) && semver.validRange(word)));
    items.push(continues ? `${items.pop()} ${word}` : word);
  }
  return file ? [...items, file] : items;
}

function both(name: string, first: string, second: string): string {
  if (first === "*" || first === second) return second;
  if (second === "*") return first;
  if (semver.validRange(first) && semver.validRange(second) && semver.intersects(first, second)) {
    // A space binds more tightly than ||.
    const choices = (range: string): string[] => semver.validRange(range)!.split("||");
    return choices(first)
      .flatMap((one) => choices(second).map((other) => `${one} ${other}`))
      .join(" || ");
  }
  throw new ReleaseError(
    "CONFIG_VALUE",
    `No version is both ${name}@${first} and ${name}@${second}.`,
    "Change one of them, or install them in two parts.",
  );
}
