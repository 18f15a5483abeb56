import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { type Task, warn } from "../support/events.js";
import { oneLine } from "../support/text.js";
import type { Addons } from "./architecture.js";
import type { FormatName } from "../ecosystems/distribution.js";
import { findTool, RECIPE_TOOLS } from "../ecosystems/system-tools.js";

export interface Requirements {
  /** Each as `NAME`, `NAME OPERATOR VERSION`, or in the format's own syntax. */
  build: string[];
  run: string[];
  /** The shell command that prints what `SERIES` in `bound` stands for. */
  series?: string;
  /** Run requirements that are only known once the package is built. */
  bound: string[];
}

interface Sources {
  config: Config;
  manifest: Manifest;
  format: FormatName;
  addons: Addons;
}

/** The packages that the toolchain stands for, as `[package]` changes them. */
export function requirements(sources: Sources, task: Task): Requirements {
  const { config, manifest, format, addons } = sources;
  const { tools, ties } = manifest.toolchain;
  const commands = Object.keys(tools).map((command) => path.basename(command));
  commands.push(...manifest.parts.flatMap(({ recipe }) => RECIPE_TOOLS[recipe] ?? []));
  if (manifest.repositories.length > 0) commands.push("git");
  const unknown = commands.filter((command) => !findTool(command));
  const guesses = unknown.map((command) =>
    format === "rpm" ? `/usr/bin/${oneLine(command)}` : oneLine(command).toLowerCase(),
  );
  const known = commands.flatMap((command) => findTool(command) ?? []);
  const limits = ties.flatMap(({ on, value }) => {
    const [name, epoch] = findTool(on)?.versioned?.[format] ?? [];
    if (!name || !/^\d[\d.]*$/.test(value)) return [];
    const next = value.replace(/\d+$/, (last) => String(Number(last) + 1));
    return [`${name} >= ${epoch}${value}`, `${name} < ${epoch}${next}~`];
  });
  const build = [
    ...known.flatMap((tool) => split(tool.build[format])),
    ...[...addons.tools].flatMap((names) => split(names[format])),
    ...guesses,
    ...limits,
  ];
  const runs = known.filter(({ run }) => run);
  const run = runs.flatMap((tool) => split(tool.run![format]));
  run.push(...limits.filter((limit) => run.some((entry) => nameOf(entry) === nameOf(limit))));
  if (/(^|[\s=])node\s/m.test(config.raw("package", "commands") ?? "")) run.push("nodejs");

  const wanted = configured(config, format, "requires", run);
  const isBound = (entry: string): boolean => run.includes(entry) && entry.includes("SERIES");
  const result = {
    build: configured(config, format, "build-requires", build),
    run: wanted.filter((entry) => !isBound(entry)),
    bound: wanted.filter(isBound),
    series: runs.find(({ series }) => series)?.series,
  };
  for (const name of guesses.filter((name) => format === "deb" && result.build.includes(name))) {
    warn(
      task,
      `The build needs the command ${name}, taken to be in the package ${name}. If not, set package:deb-build-requires=-${name},PACKAGE.`,
    );
  }
  return result;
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
