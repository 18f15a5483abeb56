import { readInventory } from "../audit/read-inventory.js";
import { allOf, normalizeLicense } from "../audit/license-expression.js";
import type { Manifest } from "../cache/manifest.js";
import { parseAssignment } from "../config/arguments.js";
import type { Config } from "../config/config.js";
import { note, type Task, taskOf, warn } from "../support/events.js";
import { withReplay } from "../install/replay.js";
import { checkPackageOptions, METADATA_OPTIONS, packageName } from "../install/package-options.js";
import type { Unpacked } from "../install/unpack-release.js";
import { PreparedBuild } from "../run/prepared-build.js";
import { oneLine } from "../support/text.js";
import { type Architectures, architectures, findAddons } from "./architecture.js";
import { type ThirdParty, thirdParty } from "./bundled.js";
import type { FormatName } from "../ecosystems/distribution.js";
import { type OwnLicense, readOwnLicense } from "./own-license.js";
import { type Requirements, requirements } from "./requirements.js";
import { findRuntimes } from "./runtimes.js";
import { wrap } from "./text.js";
import { packageVersion } from "./version.js";

/** What a package says of itself. The text is plain: each format escapes it. */
export interface Description extends ThirdParty {
  release: Unpacked;
  config: Config;
  name: string;
  epoch?: string;
  version: string;
  revision: string;
  /** `[EPOCH:]VERSION-REVISION`. */
  fullVersion: string;
  summary: string;
  /** Wrapped lines, with empty ones between paragraphs. */
  description: string[];
  /** The project's own. */
  license: string;
  /** Of all that the binary package holds. */
  wholeLicense: string;
  ownLicense: OwnLicense;
  maintainer: string;
  homepage?: string;
  section?: string;
  distribution: string;
  prefix: string;
  architectures: Architectures;
  requirements: Requirements;
  /** The command that builds the release, from its top folder. */
  installer: string[];
}

interface DescribeOptions extends Task {
  temporary: string;
  arguments?: readonly string[];
  /** Set where the plain tools build the package: the commands that they are. */
  plainTools?: readonly string[];
}

const SUMMARY_LENGTH = 79;
const BUILT_OFFLINE =
  "This package is built offline from a source release, and bundles the libraries that the application uses.";
const MAINTAINER = /^([^<>]*[^<>\s])\s*<([^<>\s@]+@[^<>\s@]+)>/;

/** Gathers a package's metadata from the release and `[package]`. None of the project's code runs. */
export async function describePackage(
  release: Unpacked,
  format: FormatName,
  options: DescribeOptions,
): Promise<Description> {
  const { root, manifest } = release;
  const { project } = manifest;
  const args = options.arguments ?? [];
  const config = await withReplay(
    { ...taskOf(options), temporary: options.temporary, root, arguments: args },
    manifest,
    (runner, from) => PreparedBuild.loadConfig(runner, from),
  );
  checkPackageOptions(config);
  const option = (name: string, valid = /^/, wanted = ""): string | undefined => {
    const value = config.get("package", name);
    if (!value || valid.test(value)) return value || undefined;
    throw config.invalid("package", name, `is "${value}", which is not valid`, `Give ${wanted}.`);
  };
  const guess = (field: string, value: string): string => {
    warn(
      options,
      `The release gives no usable ${field}, so it is "${value}". Set package:${field}.`,
    );
    return value;
  };

  const name = packageName(config, manifest);
  const stated = option("version", /^v?\d[\w.+~!:-]*$/, "a version that starts with a digit");
  const { epoch, version } = packageVersion(
    stated ?? project.version ?? guess("version", snapshotVersion(manifest)),
  );
  if (stated) reportConversion(stated, `${epoch ? `${epoch}:` : ""}${version}`, options);
  const revision = option("revision", /^[\da-z][\da-z.+~]*$/i, "letters, digits, . + and ~") ?? "1";
  const about =
    oneLine(option("summary") ?? project.summary ?? "") ||
    guess("summary", "Application built from a source release");
  const [first = "", ...overflow] = wrap(about, SUMMARY_LENGTH);
  const long =
    option("description") ?? `${overflow.length > 0 ? `${about}\n\n` : ""}${BUILT_OFFLINE}`;
  const ownLicense = readOwnLicense(root, [option("license"), project.license]);
  const declared = option("license") ?? project.license ?? ownLicense.recognized ?? "";
  const maintainer = [
    option("maintainer", MAINTAINER, "a name and an address, as in Jo Smith <jo@example.org>"),
    packagerFromEnvironment(),
    project.maintainer,
  ]
    .map((text) => MAINTAINER.exec(oneLine(text ?? "")))
    .find(Boolean);
  const homepage = option("homepage", /^\w+:\/\/\S+$/, "a URL") ?? project.homepage;
  const inventory = await readInventory(release, options);
  const addons = await findAddons(release, inventory, options);
  const { components, bundled } = await thirdParty(inventory, { config, manifest }, options);
  const license = normalizeLicense(declared) || guess("license", "LicenseRef-Unknown");
  const others = bundled.map((it) => it.license ?? "Unknown").sort();
  const { plainTools } = options;
  const runtimes = await findRuntimes(release, config);
  return {
    release,
    config,
    name,
    epoch,
    version,
    revision,
    fullVersion: `${epoch ? `${epoch}:` : ""}${version}-${revision}`,
    summary: (overflow.length > 0 ? first : about).replace(/(?<=[^.])\.$/, ""),
    description: wrap(long, SUMMARY_LENGTH - 3),
    license,
    wholeLicense: others.length > 0 ? allOf([license, ...others]) : license,
    ownLicense,
    maintainer: maintainer
      ? `${maintainer[1]} <${maintainer[2]}>`
      : guess("maintainer", "Unknown Maintainer <unknown@example.invalid>"),
    homepage: URL.parse(homepage ?? "")?.href.replace(/\s/g, encodeURIComponent),
    section: option("section", /^\w[\w/+ -]*$/, "a name such as net"),
    distribution: option("distribution", /^\w[\w.+-]*$/, "a name such as stable") ?? "unstable",
    prefix: (
      option("prefix", /^(\/\w[\w.+-]*)+\/?$/, "an absolute path of letters, digits and . + - _") ??
      "/usr"
    ).replace(/\/$/, ""),
    architectures: architectures(config, manifest, addons, plainTools !== undefined),
    requirements: requirements({ config, manifest, format, addons, runtimes, plainTools }, options),
    components,
    bundled,
    installer: ["node", manifest.installer, "--verbose", ...installArguments(config, args)],
  };
}

/** `package:version` is read as a project's version, in which a dash starts no revision. */
function reportConversion(stated: string, converted: string, task: Task): void {
  if (converted === stated) return;
  const change = `package:version "${stated}" becomes ${converted}`;
  const [, version, revision] = /^(.+)-(\d[\da-z.+~]*)$/i.exec(stated) ?? [];
  if (!revision || !converted.includes("~")) return note(task, `${change}.`);
  warn(
    task,
    `${change}, a pre-release. For a revision, set package:version=${version} package:revision=${revision}.`,
  );
}

/** Sorts before every real version, and after earlier snapshots. */
function snapshotVersion({ epoch, source }: Manifest): string {
  const day = new Date(epoch * 1000).toISOString().slice(0, 10).replaceAll("-", "");
  return `0~${day}${source.commit ? `.${source.commit.slice(0, 7)}` : ""}`;
}

/** Debian's tools take the packager from these. */
function packagerFromEnvironment(): string | undefined {
  const { DEBFULLNAME: name, DEBEMAIL: address } = process.env;
  return address?.includes("<") ? address : name && address && `${name} <${address}>`;
}

/** The arguments that the build itself may read. */
function installArguments(config: Config, args: readonly string[]): string[] {
  return args.filter((argument) => {
    const { section, option } = parseAssignment(argument);
    const metadata = section === "package" && METADATA_OPTIONS.includes(option);
    return !metadata || config.isReferenced(section, option);
  });
}
