import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { words } from "../config/values.js";
import { type Task, warn } from "../support/events.js";
import { oneLine } from "../support/text.js";
import type { Addons } from "./architecture.js";
import type { FormatName, Runtime } from "../ecosystems/distribution.js";
import { findTool, RECIPE_TOOLS } from "../ecosystems/system-tools.js";

export interface Requirements {
  /** Each as `NAME`, `NAME OPERATOR VERSION`, or in the format's own syntax. */
  build: string[];
  run: string[];
  /** The shell command that prints what `SERIES` in `bound` stands for. */
  series?: string;
  /** Run requirements that are only known once the package is built. */
  bound: string[];
  /** The commands that the build runs, as far as they are known. */
  commands: string[];
  /** Shell lines that hand the distribution's compiler flags to those. */
  flags: string[];
}

interface Sources {
  config: Config;
  manifest: Manifest;
  format: FormatName;
  addons: Addons;
  runtimes?: readonly Runtime[];
  /** Set where the plain tools build the package: the commands that they are. */
  plainTools?: readonly string[];
}

/** The packages that the toolchain stands for, as `[package]` changes them. */
export function requirements(sources: Sources, task: Task): Requirements {
  const { config, manifest, format, addons, runtimes = [], plainTools } = sources;
  const { tools, ties, accepts = {} } = manifest.toolchain;
  const recorded = Object.keys(tools).filter((command) => command !== "node");
  const needed = [...new Set([...recorded, ...(plainTools ?? [])])];
  // Only the installer needs Node, and Git to answer for Git's servers.
  const commands = (plainTools ? needed : Object.keys(tools)).map((it) => path.basename(it));
  commands.push(...manifest.parts.flatMap(({ recipe }) => RECIPE_TOOLS[recipe] ?? []));
  if ((manifest.repositories.length > 0 || manifest.source?.asksGit) && !plainTools)
    commands.push("git");
  const unknown = commands.filter((command) => !findTool(command));
  const guesses = unknown.map((command) =>
    format === "rpm" ? `/usr/bin/${oneLine(command)}` : oneLine(command).toLowerCase(),
  );
  const known = commands.flatMap((command) => findTool(command) ?? []);
  const range = (command: string, least?: string, below?: string): string[] => {
    const [name, epoch] = findTool(command)?.versioned?.[format] ?? [];
    if (!name) return [];
    return [least && `${name} >= ${epoch}${least}`, below && `${name} < ${epoch}${below}~`].filter(
      (entry) => entry !== undefined,
    );
  };
  const limits = ties.flatMap(({ on, value }) => {
    const next = value.replace(/\d+$/, (last) => String(Number(last) + 1));
    return /^\d[\d.]*$/.test(value) ? range(on, value, next) : [];
  });
  const build = [
    ...known.flatMap((tool) => split(((plainTools && tool.plain) ?? tool.build)[format])),
    ...[...addons.tools].flatMap((names) => split(names[format])),
    ...guesses,
    ...limits,
    ...runtimes.flatMap(({ command, least }) => range(command, least)),
    ...Object.entries(accepts).flatMap(([command, versions]) =>
      // A distribution's version may end in `~`, which sorts before the bare one.
      range(command, /^>= ?(\d[\d.]*)$/.exec(versions)?.[1]?.concat("~")),
    ),
    ...systemPackages(config),
  ];
  const runs = known.filter(({ run }) => run);
  const idle = runtimes
    .filter(({ command }) => !runtimes.some((it) => it.command === command && it.starts))
    .map(({ command }) => findTool(command)?.versioned?.[format][0]);
  const run = runs.flatMap((tool) => split(tool.run![format])).filter((it) => !idle.includes(it));
  if (/(^|[\s=])node\s/m.test(config.raw("package", "commands") ?? "")) run.push("nodejs");
  const asked = runtimes.flatMap(({ command, least, below }) => range(command, least, below));
  run.push(
    ...[...limits, ...asked].filter((it) => run.some((entry) => nameOf(entry) === nameOf(it))),
  );

  const wanted = configured(config, format, "requires", run);
  const isBound = (entry: string): boolean => run.includes(entry) && entry.includes("SERIES");
  const result = {
    build: configured(config, format, "build-requires", build),
    run: wanted.filter((entry) => !isBound(entry)),
    bound: wanted.filter(isBound),
    series: runs.find(({ series }) => series)?.series,
    commands: needed,
    flags: [...new Set(known.flatMap(({ flags }) => flags?.[format] ?? []))],
  };
  for (const name of guesses.filter((name) => format === "deb" && result.build.includes(name))) {
    warn(
      task,
      `The build needs the command ${name}, taken to be in the package ${name}. If not, set package:deb-build-requires=-${name},PACKAGE.`,
    );
  }
  return result;
}

function systemPackages(config: Config): string[] {
  const names = words(config.get("release", "system-packages") ?? "");
  const bad = names.find((name) => !/^[\w/][\w.+~:/()-]*$/.test(name));
  if (bad === undefined) return names;
  const remedy = "Give package names, parted by spaces.";
  throw config.invalid(
    "release",
    "system-packages",
    `has "${bad}", which names no package`,
    remedy,
  );
}

/** An entry replaces the derived ones for its package, and `-NAME` only removes them. */
function configured(config: Config, format: FormatName, kind: string, derived: string[]): string[] {
  let entries = derived;
  for (const option of [kind, `${format}-${kind}`]) {
    const given = split(config.get("package", option) ?? "");
    const bad = given.find((entry) => !/^-?[\w/(][\w\s.+~:/()<>=|![\]-]*$/.test(entry));
    if (bad) {
      const remedy = "Write NAME or NAME >= VERSION, parted by commas or lines.";
      throw config.invalid("package", option, `has "${bad}", which names no package`, remedy);
    }
    const replaced = new Set(given.map(nameOf));
    entries = [
      ...entries.filter((entry) => !replaced.has(nameOf(entry))),
      ...given.filter((entry) => !entry.startsWith("-")),
    ];
  }
  return [...new Set(entries)];
}

function split(list: string): string[] {
  return list
    .split(/[,\n]/)
    .map(oneLine)
    .flatMap((entry) => (/^[\w.+/ -]*$/.test(entry) ? entry.split(" ") : [entry]))
    .filter(Boolean)
    .map((entry) =>
      entry.replace(
        /^([^\s<>=]+?) ?\(?(<<|>>|[<>]=?|=) ?([^\s()]+)\)?$/,
        (_, name: string, operator: string, version: string) =>
          `${name} ${operator.replace(/(.)\1/, "$1")} ${version}`,
      ),
    );
}

function nameOf(entry: string): string {
  return entry.replace(/^-| .*/g, "");
}
