import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../cache/digest.js";
import type { ConfigOrigin } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { shellWords } from "../config/values.js";
import { RESOLUTION_OPTIONS } from "../recipes/resolution.js";
import { isFile, isFolder, isInside } from "../support/paths.js";
import { redactUrls } from "../support/secrets.js";
import { compareText } from "../support/text.js";

/** What a configuration says about where packages come from, and in which versions. */
export interface Choices {
  /** The resolution options, the pins and the checksums, by section. */
  sections?: Record<string, Record<string, string>>;
  /** The digest of each file of the project that `find-links` offers, or that is an unused configuration. */
  files?: Record<string, string>;
}

/** The fact under which a release keeps its choices. No part can have this name. */
export const CHOICES_FACT = "release:choices";
export const OWN_CONFIG = "release.cfg";
export const PACKAGE_FILE = /\.(tgz|whl|zip|egg|tar\.\w+)$/;

/** An install has nothing newer, and nothing but a cache, whatever these say. */
const ALWAYS_MET = ["newest", "install-from-cache"];

/** The fact for a release that is being made; none if it chooses nothing. */
export function choicesFact(
  config: Config,
  origin: ConfigOrigin,
  redact: (text: string) => string,
): Record<string, string> {
  const text = JSON.stringify(readChoices(config, origin, redact));
  return text === "{}" ? {} : { [CHOICES_FACT]: text };
}

export function readChoices(config: Config, origin: ConfigOrigin, redact = redactUrls): Choices {
  const root = config.get("release", "directory")!;
  const sections = new Map<string, Record<string, string>>();
  const note = (section: string, options: readonly string[]): void => {
    const values = options.flatMap((option) => {
      const value = valueOf(config, section, option);
      return value === undefined ? [] : [[option, redact(fromRoot(value, root))]];
    });
    if (values.length > 0) sections.set(section, Object.fromEntries(values.sort()));
  };
  for (const section of config
    .sections()
    .filter((name) => name === "release" || config.raw(name, "recipe")))
    note(
      section,
      RESOLUTION_OPTIONS.filter((option) => !ALWAYS_MET.includes(option)),
    );
  const owners = [...sections.values()];
  for (const section of [
    "versions",
    "checksums",
    ...owners.flatMap(({ versions }) => versions ?? []),
  ])
    note(section, config.options(section));

  const offered = owners
    .flatMap((options) => shellWords(options["find-links"] ?? ""))
    .map((location) => path.resolve(root, location))
    .filter((place) => isInside(root, place))
    .flatMap(packageFilesAt);
  const unused = origin.file === OWN_CONFIG ? [] : [path.join(root, OWN_CONFIG)].filter(isFile);
  const files = new Map(
    [...offered, ...unused].map((file) => [
      path.relative(root, file),
      sha256(fs.readFileSync(file)),
    ]),
  );
  return { sections: sorted(sections), files: sorted(files) };
}

/** The package files in the folder `place`, or that file itself. */
export function packageFilesAt(place: string): string[] {
  const files = isFolder(place)
    ? fs.readdirSync(place).map((name) => path.join(place, name))
    : [place];
  return files.filter((file) => PACKAGE_FILE.test(file) && isFile(file)).sort(compareText);
}

/** A value may refer to what a part sets only once it is prepared. */
function valueOf(config: Config, section: string, option: string): string | undefined {
  try {
    return config.get(section, option);
  } catch {
    return config.raw(section, option);
  }
}

/** The project's folder is another at each install. */
function fromRoot(value: string, root: string): string {
  const escaped = root.replace(
    /[^\w/]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return value.replace(new RegExp(`(?<![^\\s"'])(file:(//)?)?${escaped}(?![^\\s"'/])`, "g"), ".");
}

function sorted<T>(entries: Map<string, T>): Record<string, T> | undefined {
  const list = [...entries].sort(([a], [b]) => compareText(a, b));
  return list.length > 0 ? Object.fromEntries(list) : undefined;
}
