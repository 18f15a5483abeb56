import type { Distributions } from "../bundle/distributions.js";
import { installerName } from "../bundle/installer.js";
import { FORMAT, type MachineRecord, type Manifest, type Project } from "../cache/manifest.js";
import type { Checkout } from "../checkout/checkout.js";
import { parseAssignment } from "../config/arguments.js";
import { note, type Task, warn } from "../support/events.js";
import { ownVersion } from "../support/own-files.js";
import { describeProject } from "../record/detect.js";
import type { LiveBuild } from "../record/live-build.js";
import type { UserNetwork } from "../record/user-network.js";
import { withShippedTies } from "../run/toolchain.js";
import { REDACTED, redactUrls, SECRET_NAME, type Secrets } from "../support/secrets.js";
import type { MachineRun } from "../record/machines.js";
import type { Shipped } from "../record/standalone.js";
import { hasPrefix } from "../support/urls.js";
import type { SourceInfo } from "../cache/source-info.js";
import { ecosystems } from "../ecosystems/table.js";

export interface Findings {
  task: Task;
  /** The name that the user gave the archive. */
  name?: string;
  test: boolean;
  source: Checkout;
  pristine: string;
  epoch: number;
  live: LiveBuild;
  /** One for each machine. */
  runs: readonly MachineRun[];
  network: UserNetwork;
  /** The toolchains of a standalone release. */
  shipped?: Shipped;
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
  const { task, name, test, source, pristine, epoch, live, runs, network } = findings;
  const {
    config,
    job: { origin },
  } = live;
  const { downloads, repositories } = distributions;
  const project = await describeProject(pristine, source.info);
  for (const field of ["name", "version"] as const)
    project[field] = config.get("release", field) || project[field];

  const statesName =
    project.version ||
    config.get("release", "name") ||
    (await namedAlways(pristine, source.info, project));

  const installer = installerName(pristine);
  if (installer !== "install.mjs")
    note(task, `The project has its own install.mjs, so the installer is ${installer}.`);
  const files = new Set(
    downloads.filter(({ file, index }) => file && !index).map(({ url }) => url),
  );
  const records = runs.map(({ toolchain, facts, dependencies }): MachineRecord => ({
    toolchain: withShippedTies(toolchain, files),
    facts,
    dependencies,
  }));
  const first = records[0]!;
  const machines = runs.flatMap(({ machine }, index) =>
    machine ? { ...machine, ...fieldsThatDiffer(records[index]!, first) } : [],
  );
  return {
    format: FORMAT,
    generator: ownVersion(),
    name: name ?? releaseName(statesName ? project : {}, source.lastSegment),
    project,
    installer,
    epoch,
    source: source.info,
    config: {
      ...origin,
      file: origin.file && redactUrls(origin.file),
      arguments: keptArguments(origin.arguments, network.secrets, task),
    },
    parts: runs[0]!.parts,
    tested: test,
    toolchain: first.toolchain,
    indexes: usedIndexes(
      network.indexes,
      [...downloads, ...repositories].map(({ url }) => url),
    ),
    facts: first.facts,
    dependencies: first.dependencies,
    machines: machines.length > 0 ? machines : undefined,
    standalone: findings.shipped?.standalone,
    sandbox: config.flag("release", "sandbox", true) ? undefined : false,
    downloads,
    repositories,
  };
}

/** Whether the project's name is of a kind that names a release even with no version. */
async function namedAlways(root: string, source: SourceInfo, { name }: Project): Promise<boolean> {
  const naming = ecosystems.filter(({ versionedByTags }) => versionedByTags);
  const found = await Promise.all(naming.map(({ describe }) => describe?.(root, source)));
  return found.some((project) => name && project?.name === name);
}

function fieldsThatDiffer(record: MachineRecord, first: MachineRecord): Partial<MachineRecord> {
  return Object.fromEntries(
    Object.entries(record).filter(
      ([field, value]) =>
        JSON.stringify(value) !== JSON.stringify(first[field as keyof MachineRecord]),
    ),
  );
}

/** `PROJECT-VERSION` or `PROJECT`, with the last segment of SOURCE where the project has no name, made safe as a file name. */
export function releaseName({ name, version }: Project, lastSegment: string): string {
  const wanted = [name ?? lastSegment, version || []].flat().join("-").replace(/^@/, "");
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
    return prefix === undefined || urls.some((url) => hasPrefix(url, prefix.replace(/\/$/, "")));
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
