import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { Config } from "../config/config.js";
import { shellWords, words } from "../config/values.js";
import { RESOLUTION_OPTIONS } from "../recipes/resolution.js";
import { type Choices, packageFilesAt } from "../run/configuration-choices.js";
import { ReleaseError } from "../support/errors.js";

/** What a packager has added for one part. */
export interface Changes {
  /** All of its pins, with those that the release has too. */
  pins: Array<{ key: string; versions: string[]; description: string; isNew: boolean }>;
  /** Package files that the release was not made with. */
  files: string[];
}

export const HOW_TO_REPLACE =
  "An installer can replace npm and Python packages: put the new file in a folder, add that to find-links, and pin its version in [versions].";

export function notObeyed(message: string, remedy: string): ReleaseError {
  return new ReleaseError("CHANGE_NOT_OBEYED", message, remedy);
}

/** Throws for each difference that only a new recording could obey. */
export function refuseOtherChanges(config: Config, before: Choices, now: Choices): void {
  const fixed = RESOLUTION_OPTIONS.filter((option) => !/^(find-links|versions)$/.test(option));
  for (const section of Object.keys({ ...before.sections, ...now.sections })) {
    const [was = {}, is = {}] = [before.sections?.[section], now.sections?.[section]];
    const steers = section === "release" || config.raw(section, "recipe") !== undefined;
    const options = section === "checksums" ? Object.keys(is) : steers ? fixed : [];
    const changed = options.find((option) => !sameWords(was[option], is[option]));
    const kept = shellWords(is["find-links"] ?? "");
    const dropped =
      steers && shellWords(was["find-links"] ?? "").find((link) => !kept.includes(link));
    if (dropped) {
      throw notObeyed(
        `${config.where(section, "find-links")}: ${section}:find-links no longer names ${dropped}, whose files the release was made with.`,
        "Add to the option with += instead of setting it.",
      );
    }
    if (!changed) continue;
    throw notObeyed(
      `${config.where(section, changed)}: ${section}:${changed} is not what the release was made with (${was[changed] ?? "not set"}), and its downloads were chosen by that.`,
      `Undo the change, or make the release again with it. ${HOW_TO_REPLACE}`,
    );
  }
}

export function findChanges(config: Config, part: string, before: Choices, now: Choices): Changes {
  const [was, is] = [pinsOf(before, part), pinsOf(now, part)];
  if (is.section && is.section !== "versions" && !config.has(is.section)) {
    const owner = config.raw(part, "versions") === undefined ? "release" : part;
    throw config.invalid(
      owner,
      "versions",
      `names [${is.section}], which does not exist`,
      "Add the section.",
    );
  }
  const pins = Object.entries(is.pins)
    .filter(([, value]) => value)
    .map(([key, value]) => {
      const versions = words(value.replaceAll(",", " "));
      const vague = versions.find(
        (version) => !/^v?\d[\w.!+-]*$/.test(version) || /\.x$/.test(version),
      );
      if (vague)
        throw config.invalid(
          is.section,
          key,
          `has "${vague}", which is not one exact version`,
          "Write a version such as 1.2.3.",
        );
      const description = `the pin ${key} = ${versions.join(" ")} (${config.where(is.section, key)})`;
      return { key, versions, description, isNew: !sameWords(was.pins[key], value) };
    });
  const files = [...new Set([part, "release"])].flatMap((section) =>
    newFiles(config, section, before, now),
  );
  return { pins, files: [...new Set(files)] };
}

function newFiles(config: Config, section: string, before: Choices, now: Choices): string[] {
  const root = config.get("release", "directory")!;
  const linksOf = ({ sections }: Choices): string[] =>
    shellWords(sections?.[section]?.["find-links"] ?? "");
  return linksOf(now).flatMap((location) => {
    if (linksOf(before).includes(location)) {
      return packageFilesAt(path.resolve(root, location)).filter((file) => {
        const name = path.relative(root, file);
        return now.files?.[name] !== before.files?.[name];
      });
    }
    const refuse = (problem: string): Error =>
      notObeyed(
        `${config.where(section, "find-links")}: find-links names ${location}, which ${problem}.`,
        HOW_TO_REPLACE,
      );
    if (/^https?:|^file:\/\/[^/]/i.test(location))
      throw refuse("is on the network, where no installer goes");
    const place = path.resolve(root, /^file:/.test(location) ? fileURLToPath(location) : location);
    if (!fs.existsSync(place)) throw refuse("does not exist");
    const files = packageFilesAt(place);
    if (files.length === 0) throw refuse("holds no npm or Python package");
    return files;
  });
}

function pinsOf({ sections = {} }: Choices, part: string) {
  const section = sections[part]?.versions ?? sections.release?.versions ?? "versions";
  return { section, pins: sections[section] ?? {} };
}

function sameWords(a = "", b = ""): boolean {
  return words(a).join(" ") === words(b).join(" ");
}
