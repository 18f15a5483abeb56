import type { Distributions } from "../bundle/distributions.js";
import { installerName } from "../bundle/installer.js";
import { FORMAT, type Manifest, type Project } from "../cache/manifest.js";
import type { Checkout } from "../checkout/checkout.js";
import { parseAssignment } from "../config/arguments.js";
import { note, type Task, warn } from "../support/events.js";
import { ownVersion } from "../support/own-files.js";
import { describeProject } from "../record/detect.js";
import type { LiveBuild } from "../record/live-build.js";
import type { UserNetwork } from "../record/user-network.js";
import { describeToolchain } from "../run/toolchain.js";
import { REDACTED, redactUrls, SECRET_NAME, type Secrets } from "../support/secrets.js";

export interface Findings {
  task: Task;
  /** The name that the user gave the archive. */
  name?: string;
  test: boolean;
  platforms: readonly string[];
  source: Checkout;
  pristine: string;
  epoch: number;
  built: LiveBuild;
  network: UserNetwork;
}

/** Options of `[release]` that concern only the machine that makes the release. */
const NETWORK_OPTIONS = [
  "offline",
  "install-from-cache",
  "timeout",
  "retries",
  "create-repeatable",
];

/** The manifest. Nothing in it depends on when, where or by whom the release was made. */
export async function describeRelease(
  findings: Findings,
  distributions: Distributions,
): Promise<Manifest> {
  const { task, name, test, platforms, source, pristine, epoch, built, network } = findings;
  const { build, origin } = built;
  const { downloads, repositories } = distributions;
  const project = await describeProject(pristine, source.info);
  for (const field of ["name", "version"] as const)
    project[field] = build.config.get("release", field) || project[field];

  const installer = installerName(pristine);
  if (installer !== "install.mjs")
    note(task, `The project has its own install.mjs, so the installer is ${installer}.`);
  const files = downloads.filter(({ file, index }) => file && !index).map(({ url }) => url);
  return {
    format: FORMAT,
    generator: ownVersion(),
    name: name ?? releaseName(project, source.lastSegment),
    project,
    installer,
    epoch,
    source: source.info,
    config: {
      ...origin,
      file: origin.file && redactUrls(origin.file),
      arguments: keptArguments(origin.arguments, network.secrets, task),
    },
    parts: build.parts.map(({ part, spec }) => ({ name: part.name, recipe: redactUrls(spec) })),
    tested: test,
    toolchain: describeToolchain(build.tools.values(), build.versions, files, [
      ...new Set(platforms),
    ]),
    indexes: usedIndexes(
      network.indexes,
      [...downloads, ...repositories].map(({ url }) => url),
    ),
    facts: Object.fromEntries(Object.entries(build.runner.options.facts).sort()),
    dependencies: build.dependencies,
    downloads,
    repositories,
  };
}

/** `PROJECT-VERSION`, or else the last segment of SOURCE, made safe as a file name. */
export function releaseName({ name, version }: Project, lastSegment: string): string {
  const wanted = version ? `${name ?? lastSegment}-${version}`.replace(/^@/, "") : lastSegment;
  const characters = [...wanted.replace(/[/\\\p{Cc}]+/gu, "-").replace(/^[.-]+/, "")].slice(0, 200);
  while (Buffer.byteLength(characters.join("")) > 200) characters.pop();
  return characters.join("") || "release";
}

/** The arguments that the install needs, without their secrets. */
function keptArguments(args: readonly string[], secrets: Secrets, task: Task): string[] {
  return args.filter(isKept).map((argument) => {
    const { section, option, value } = parseAssignment(argument);
    const name = argument.slice(0, argument.indexOf("=") + 1);
    const kept = value && SECRET_NAME.test(option) ? name + REDACTED : secrets.redact(argument);
    if (kept !== redactUrls(argument)) {
      warn(
        task,
        `The release keeps ${section}:${option} with ${REDACTED} for its secret. Downloads need none; if the build does, pass it to the installer.`,
      );
    }
    return kept;
  });
}

function isKept(argument: string): boolean {
  const { section, option } = parseAssignment(argument);
  return section !== "mirrors" && !(section === "release" && NETWORK_OPTIONS.includes(option));
}

function usedIndexes(indexes: Manifest["indexes"], urls: string[]): Manifest["indexes"] {
  const used = (value: string): boolean => {
    const prefix = URL.parse(value.replace(/^\w+\+(?=http)/, ""))?.href;
    return prefix === undefined || urls.some((url) => url.startsWith(prefix.replace(/\/$/, "")));
  };
  const kept = Object.entries(indexes).map(
    ([client, settings]) =>
      [
        client,
        Object.entries(settings)
          .filter(([, value]) => used(value))
          .sort(),
      ] as const,
  );
  return Object.fromEntries(
    kept
      .filter(([, settings]) => settings.length > 0)
      .map(([client, settings]) => [client, Object.fromEntries(settings)]),
  );
}
