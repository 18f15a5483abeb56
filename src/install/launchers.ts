import fs from "node:fs";
import path from "node:path";
import type { Config } from "../config/config.js";
import { lines, shellWords } from "../config/values.js";
import { isFileName, isInside } from "../support/paths.js";
import type { Deployment } from "../recipes/recipe.js";
import { shellQuote } from "../support/text.js";

export interface Launcher {
  /** The program and its first arguments, with the paths that they will have once installed. */
  words: readonly string[];
  env: Readonly<Record<string, string>>;
  /** The placed file that it runs, relative to the application's folder. */
  file?: string;
  /** Whether that file is the program itself. */
  direct: boolean;
}

type Place = Omit<Deployment, "launcher">;

const VARIABLE = /^([A-Za-z_]\w*)=(.*)$/s;

/** The recipes' launchers, with those that `package:commands` adds, replaces and drops. */
export function configuredLaunchers(
  config: Config,
  fromRecipes: ReadonlyMap<string, Launcher>,
  place: Place,
): Map<string, Launcher> {
  const launchers = new Map(fromRecipes);
  const invalid = (problem: string, remedy: string): Error =>
    config.invalid("package", "commands", problem, remedy);
  for (const line of lines(config.get("package", "commands") ?? "")) {
    const [, name, command] = /^([^\s=]+)\s*=(.*)$/s.exec(line) ?? [];
    if (!name || !isFileName(name))
      throw invalid(`has the line "${line}"`, "Write one NAME = COMMAND on each line.");
    const words = shellWords(command!);
    if (words.length === 0) launchers.delete(name);
    else launchers.set(name, parseCommand(name, words, place, invalid));
  }
  for (const [name, { file, direct }] of launchers) {
    if (file === undefined) continue;
    const staged = path.join(place.staging, file);
    // A link may lead to where a file will be, and not yet resolve.
    const stats = fs.lstatSync(staged, { throwIfNoEntry: false });
    if (!stats) {
      throw invalid(
        `The command ${name} runs ${file}, which is not among the placed files`,
        `Take the file with package:include, or drop the command with package:commands='${name} ='.`,
      );
    }
    if (direct && stats.isFile()) fs.chmodSync(staged, 0o755);
  }
  return launchers;
}

/** Writes each launcher under `stage`, and returns their paths from there. `searched` leads their `PATH`. */
export function writeLaunchers(
  launchers: ReadonlyMap<string, Launcher>,
  stage: string,
  searched: readonly string[],
): string[] {
  return [...launchers].map(([name, { words, env }]) => {
    const variables = Object.entries(env).map((pair) => `export ${shellQuote(pair.join("="))}\n`);
    if (searched.length > 0)
      variables.push(`export PATH=${shellQuote(searched.join(":"))}"\${PATH:+:$PATH}"\n`);
    const script = `#!/bin/sh\n${variables.join("")}exec ${words.map(shellQuote).join(" ")} "$@"\n`;
    const file = path.join(stage, "bin", name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.rmSync(file, { force: true });
    fs.writeFileSync(file, script, { mode: 0o755 });
    return path.join("bin", name);
  });
}

function parseCommand(
  name: string,
  written: string[],
  { directory, staging }: Place,
  invalid: (problem: string, remedy: string) => Error,
): Launcher {
  const start = written.findIndex((word) => !VARIABLE.test(word));
  if (start < 0) throw invalid(`gives ${name} no program`, "Add one after the variables.");
  const isPlaced = (word: string): boolean =>
    word.startsWith("./") ||
    (!path.isAbsolute(word) &&
      isInside(staging, path.join(staging, word)) &&
      fs.existsSync(path.join(staging, word)) &&
      fs.statSync(path.join(staging, word)).isFile());
  // `./` also starts a path after `=` or `:`, as in --config=./app.ini and in a class path.
  const rooted = (word: string): string => word.replace(/(?<=^|[=:])\.\//g, () => `${directory}/`);
  const words = written.slice(start);
  const direct = isPlaced(words[0]!) || /^[^/].*\//.test(words[0]!);
  if (!direct && words[0] === name) {
    throw invalid(
      `has ${name} run itself, since no placed file has that name`,
      "Take the file with package:include, and start its path with ./ here.",
    );
  }
  const variables = written.slice(0, start).map((word) => VARIABLE.exec(word)!);
  return {
    words: words.map((word, index) =>
      !word.startsWith("./") && (isPlaced(word) || (direct && index === 0))
        ? path.join(directory, word)
        : rooted(word),
    ),
    env: Object.fromEntries(variables.map(([, variable, value]) => [variable, rooted(value!)])),
    file: direct ? words[0] : words.find((word) => isPlaced(word) && !/[*:]/.test(word)),
    direct,
  };
}
