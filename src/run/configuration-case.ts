import type { Config } from "../config/config.js";
import { words } from "../config/values.js";
import { ReleaseError } from "../support/errors.js";
import { inOtherCase } from "../support/text.js";

const FIXED_SECTIONS = ["release", "versions", "mirrors", "checksums", "package"];

/** Nothing would read `[Versions]` or `Recipe =`, and the build would go on without them. */
export function refuseWrongCase(config: Config): void {
  const written = (section: string, option: string): string[] =>
    words(config.raw(section, option) ?? "");
  const parts = written("release", "parts");
  const pins = config.sections().flatMap((section) => written(section, "versions"));
  const known = [...FIXED_SECTIONS, ...parts, ...pins];
  for (const section of config.sections()) {
    const meant = inOtherCase(section, known);
    if (meant && !isUsed(config, section, meant))
      throw wrongCase(config.where(section), `section [${section}]`, `[${meant}]`);
  }
  for (const part of parts.filter((name) => config.raw(name, "recipe") === undefined)) {
    const option = inOtherCase("recipe", config.options(part));
    if (option) throw wrongCase(config.where(part, option), `option "${option}"`, '"recipe"');
  }
}

/** Whether a value refers to `section`, or `other` takes it as a macro. */
function isUsed(config: Config, section: string, other: string): boolean {
  return config
    .options(section)
    .some(
      (option) =>
        config.isReferenced(section, option) ||
        config.where(section, option) === config.where(other, option),
    );
}

function wrongCase(place: string, what: string, meant: string): ReleaseError {
  return new ReleaseError(
    "OPTION_UNKNOWN",
    `${place}: Nothing reads the ${what}.`,
    `Did you mean ${meant}? Upper and lower case differ in names.`,
  );
}
