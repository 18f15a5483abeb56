import { machineRecords, type Manifest, type Tie, type Toolchain } from "../cache/manifest.js";
import type { PreparedBuild } from "../run/prepared-build.js";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { readSystem } from "../support/os-release.js";
import { currentPlatform, platformName } from "../support/platform.js";
import { listed } from "../support/text.js";

type Recorded = ReturnType<typeof machineRecords>[number];

/** Of the machines that a release was recorded on, the one most like this, which has these tools. */
export function closestRecord(manifest: Manifest, versions: Record<string, string> = {}): Recorded {
  const records = machineRecords(manifest);
  if (records.length === 1) return records[0]!;
  const system = readSystem()?.name;
  const likeness = (record: Recorded): number[] => {
    const tools = Object.entries(record.toolchain.tools);
    return [
      -brokenTies(record.toolchain, versions).length,
      tools.filter(([name, version]) => series(versions[name]) === series(version)).length,
      Number(record.system === system),
      tools.filter(([name, version]) => versions[name] === version).length,
    ];
  };
  const order = (a: number[], b: number[]): number =>
    b.map((score, at) => score - a[at]!).find(Boolean) ?? 0;
  return records.sort((a, b) => order(likeness(a), likeness(b)))[0]!;
}

/** `MAJOR.MINOR`. */
export function series(version: string | undefined): string | undefined {
  return version?.split(".").slice(0, 2).join(".");
}

/** Refuses a machine that the release's downloads cannot serve, and warns of any other difference. */
export async function checkMachine(
  build: PreparedBuild,
  record: Recorded,
  task: Task & { ignoreToolchain?: boolean },
): Promise<void> {
  const { toolchain, dependencies = {} } = record;
  const actual = withPlatform(build.versions);
  if (!task.ignoreToolchain) {
    const reasons = brokenTies(toolchain, build.versions).map(
      ({ on, value, url }) => `${url} is for ${on} ${value}; here it is ${actual[on]}`,
    );
    for (const planned of reasons.length > 0 ? [] : build.parts) {
      const { part, recipe } = planned;
      if (!recipe.checkMachine) continue;
      const recorded = { tools: toolchain.tools, dependencies: dependencies[part.name] ?? [] };
      reasons.push(
        ...(await build.step(planned, "prepare", () => recipe.checkMachine!(part, recorded))),
      );
    }
    if (reasons.length > 0) {
      throw new ReleaseError(
        "TOOLCHAIN_MISMATCH",
        `The release does not fit this machine:${listed(reasons)}`,
        "Make it again with --on MACHINE, where MACHINE is this one's root or image; or with --standalone, or --platform. To try anyway, add --ignore-toolchain.",
      );
    }
  }
  for (const [name, value] of Object.entries({
    platform: toolchain.platform,
    ...toolchain.tools,
  })) {
    if (name in actual && actual[name] !== value)
      warn(task, `The release was made with ${name} ${value}; here it is ${actual[name]}.`);
  }
}

/** Not every need of a newer toolchain can be foreseen, so a failure names the tools that are older. */
export function withOlderTools(
  error: unknown,
  { toolchain }: Recorded,
  versions: Record<string, string>,
): unknown {
  if (!(error instanceof ReleaseError) || error.code !== "COMMAND_FAILED") return error;
  const older = Object.entries(toolchain.tools)
    .filter(
      ([name, version]) =>
        (series(versions[name]) ?? "x").localeCompare(series(version)!, "en", { numeric: true }) <
        0,
    )
    .map(
      ([name, version]) => `${name} is ${versions[name]}, and the release was made with ${version}`,
    );
  if (older.length === 0) return error;
  return Object.assign(error, {
    remedy: `${error.remedy}\nHere ${older.join("; ")}. If that is the cause, make it again with --on this machine, or with --standalone.`,
  });
}

function brokenTies({ ties, otherPlatforms }: Toolchain, versions: Record<string, string>): Tie[] {
  const actual = withPlatform(versions);
  return ties.filter(({ on, value }) => {
    if (on === "platform") return ![value, ...otherPlatforms].includes(actual.platform!);
    return on in actual && !`${actual[on]}.`.startsWith(`${value}.`);
  });
}

function withPlatform(versions: Record<string, string>): Record<string, string> {
  return { ...versions, platform: platformName(currentPlatform()) };
}
