import type { Manifest } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { refuseUnknownOptions } from "../run/configuration.js";

/** The options of `[package]` that an install reads. docs/reference/prefix.md describes them. */
const INSTALL_OPTIONS = [
  "name",
  "include",
  "exclude",
  "commands",
  "prefix-files",
  "allow-build-path",
];

/** Those that only describe a system package. docs/reference/packaging.md describes them. */
export const METADATA_OPTIONS = [
  ...[
    "version",
    "revision",
    "summary",
    "description",
    "license",
    "licenses",
    "maintainer",
    "homepage",
  ],
  ...["architecture", "prefix", "section", "distribution", "templates"],
  ...["requires", "build-requires"].flatMap((name) => [name, `rpm-${name}`, `deb-${name}`]),
];

export function checkPackageOptions(config: Config): void {
  refuseUnknownOptions(config, "package", [...INSTALL_OPTIONS, ...METADATA_OPTIONS]);
}

/** The name of the application's folder and of its packages. Both dpkg and rpm take it. */
export function packageName(config: Config, { project, name }: Manifest): string {
  const given = config.get("package", "name");
  const chosen =
    given ||
    (project.name ?? name)
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .replace(/[^a-z\d+.]+/g, "-")
      .replace(/\.{2,}/g, ".")
      .replace(/^[-+.]+|[-.]+$/g, "");
  if (/^(?!.*\.\.)[a-z\d][a-z\d+.-]{1,199}$/.test(chosen)) return chosen;
  throw config.invalid(
    "package",
    "name",
    given
      ? `is "${given}", which cannot name a package`
      : `is not set, and "${project.name ?? name}" cannot name a package`,
    "Pass package:name=NAME, with two or more lower-case letters, digits, dashes, dots or plus signs.",
  );
}
