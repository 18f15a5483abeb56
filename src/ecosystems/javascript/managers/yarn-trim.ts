import { createHash } from "node:crypto";
import semver from "semver";
import type { Replacement } from "../../../recipes/replacements.js";
import { yarnEntries } from "./lock-formats.js";

const BLOCKS = /^(?=[^\s#])/m;
const OPTIONAL_SECTION = /^ {2}optionalDependencies:\r?\n((?: {4}.*\r?\n?)+)/gm;
const DEPENDENCY_LINE = /^ {4}"?([^\s"]+)"? "?([^"\r\n]+)"?\r?\n?/gm;

/** A package that Yarn finds unfit, even when it is told to ignore platforms. */
export const STAND_IN = {
  file: ".other-platform.tar",
  text: tarOf({ name: "other-platform", version: "0.0.0", os: ["none"], engines: { node: "<0" } }),
};

/** Gives the `NAME@VERSION` to which Yarn 1's `lock` has resolved a dependency on a registry. */
export function labelsIn(lock: string): (name: string, range: string) => string | undefined {
  const labels = new Map<string, string>();
  for (const block of lock.split(BLOCKS)) {
    const label = labelOf(block);
    for (const pattern of heading(block).split(", "))
      if (label) labels.set(pattern.replaceAll('"', ""), label);
  }
  return (name, range) =>
    semver.validRange(range) || range.startsWith("npm:")
      ? labels.get(`${name}@${range}`)
      : undefined;
}

/** `lock`, in which each package names only those of its optional ones that are to be kept. */
export function withOptional(
  lock: string,
  keep: (label: string, siblings: readonly string[]) => boolean,
): string {
  const labelFor = labelsIn(lock);
  return lock.replace(OPTIONAL_SECTION, (section, lines: string) => {
    const siblings = [...lines.matchAll(DEPENDENCY_LINE)].flatMap(
      ([, name, range]) => labelFor(name!, range!) ?? [],
    );
    const kept = lines.replace(DEPENDENCY_LINE, (line, name: string, range: string) => {
      const label = labelFor(name, range);
      return !label || keep(label, siblings) ? line : "";
    });
    return kept && section.slice(0, -lines.length) + kept;
  });
}

/**
 * `lock`, with `STAND_IN` in place of the packages `labels`. This is for those that the project's
 * own package.json names, which its scripts must find unchanged.
 */
export function withStandIns(lock: string, labels: readonly string[]): string {
  if (labels.length === 0) return lock;
  // The digest keeps it apart from the real package in Yarn's cache.
  const digest = createHash("sha1").update(STAND_IN.text).digest();
  const source = `  resolved "file:./${STAND_IN.file}#${digest.toString("hex")}"
  integrity "sha1-${digest.toString("base64")}"`;
  const replaced = (block: string): string =>
    labels.includes(labelOf(block) ?? "")
      ? `${heading(block)}:\n  version "${yarnEntries(block)[0]!.version}"\n${source}\n\n`
      : block;
  return lock.split(BLOCKS).map(replaced).join("");
}

/** `lock` less the packages that are replaced, so that Yarn picks those anew. */
export function withoutReplaced(lock: string, replaced: ReadonlyMap<string, Replacement>): string {
  if (replaced.size === 0) return lock;
  const stays = (block: string): boolean =>
    !yarnEntries(block).some(({ name, version }) => replaced.get(name!)?.outdated(version ?? ""));
  return lock.split(BLOCKS).filter(stays).join("");
}

function heading(block: string): string {
  return block.split(/:\r?\n/, 1)[0]!;
}

function labelOf(block: string): string | undefined {
  const [{ name, version } = {}] = yarnEntries(block);
  return version && `${name}@${version}`;
}

/** A tar file whose one member is a short package.json. */
function tarOf(manifest: object): string {
  const body = JSON.stringify(manifest);
  const octal = (value: number, width: number): string =>
    `${value.toString(8).padStart(width - 1, "0")}\0`;
  const fields = [octal(0o644, 8), octal(0, 8), octal(0, 8), octal(body.length, 12), octal(0, 12)];
  const header = (checksum: string): string =>
    `${"package/package.json".padEnd(100, "\0")}${fields.join("")}${checksum}0`
      .padEnd(257, "\0")
      .concat("ustar\0", "00")
      .padEnd(512, "\0");
  const sum = Buffer.from(header(" ".repeat(8))).reduce((total, byte) => total + byte, 0);
  return (header(octal(sum, 8)) + body).padEnd(4 * 512, "\0");
}
