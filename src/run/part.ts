import path from "node:path";
import type { Download } from "../cache/download.js";
import type { Config } from "../config/config.js";
import { parseBoolean, parseEnvironment } from "../config/values.js";
import { ReleaseError } from "../support/errors.js";
import { warn } from "../support/events.js";
import { parsed } from "../recipes/option-values.js";
import type { Part, RunOptions, Tool } from "../recipes/recipe.js";
import { resolverSettings } from "../recipes/resolution.js";
import { projectPath } from "./configuration.js";
import { loadRecipe } from "./load-recipe.js";
import type { CommandRunner } from "./command-runner.js";
import { protectRoot, ROOT_VARIABLE } from "./shell.js";
import { resolverVariables } from "../ecosystems/table.js";

/** What the parts of one run share. */
export interface PartContext {
  runner: CommandRunner;
  config: Config;
  download: Download;
  tools: Map<string, Tool>;
  /** Receives what the running step claims. */
  claim(part: string, file: string): void;
}

/** A recipe's view of the part `name`, with `options` as its options. */
export function createPart(
  context: PartContext,
  name: string,
  options: Record<string, string>,
): Part {
  const { runner, config, download } = context;
  const { root, temporary, release, signal } = runner.options;
  const withEnvironment = (given: RunOptions = {}): RunOptions => ({
    ...given,
    cwd: path.resolve(root, given.cwd ?? "."),
    env: {
      [ROOT_VARIABLE]: root,
      ...resolverVariables(resolverSettings(part)),
      ...parseEnvironment(config.get("release", "environment") ?? ""),
      ...parsed(part, "environment", parseEnvironment),
      ...given.env,
    },
  });

  const part: Part = {
    name,
    root,
    location: options.location || path.join(config.get("release", "parts-directory")!, name),
    options,
    home: runner.home,
    temporary,
    release,
    signal,
    download,
    lookup: (section, option) => config.get(section, option),
    required(option) {
      const value = options[option];
      if (value) return value;
      throw part.invalid(
        option,
        "is not set",
        `Add it to [${name}], or pass ${name}:${option}=VALUE.`,
      );
    },
    flag(option, fallback) {
      const value = options[option] ? parseBoolean(options[option]) : fallback;
      if (value !== undefined) return value;
      throw part.invalid(
        option,
        `is "${options[option]}", which is neither true nor false`,
        "Write true or false.",
      );
    },
    path(option, fallback) {
      const value = options[option] || (fallback ?? part.required(option));
      // Only the user can have fixed a path; one that a recipe made absolute still moves.
      const written = config.where(name, option) === config.where(name) ? "" : undefined;
      return projectPath(config, name, option, value, written);
    },
    invalid: (option, problem, remedy) => config.invalid(name, option, problem, remedy),
    run: (command, args, given) => runner.run(command, args, withEnvironment(given)),
    shell: (script, given) =>
      runner.run("/bin/sh", ["-e", "-c", protectRoot(script, root)], {
        ...withEnvironment(given),
        label: script,
      }),
    creates: (...paths) => paths.forEach((file) => context.claim(name, path.resolve(root, file))),
    async use(spec, given) {
      const inner = createPart(context, name, {
        environment: options.environment ?? "",
        location: part.location,
        ...given,
      });
      const { recipe } = await loadRecipe(spec, part);
      await recipe.prepare?.(inner);
      await recipe.install(inner);
      return inner.options;
    },
    needs: (tool) =>
      void context.tools.set(tool.command, {
        ...tool,
        ...context.tools.get(tool.command),
        ...(tool.accepts && { accepts: tool.accepts }),
      }),
    fetched: () => [...runner.fetched(name)].map(([url, file]) => ({ url, file })),
    async remember(key, compute) {
      const { facts } = runner.options;
      const fact = `${name}:${key}`;
      const value = facts[fact] ?? (await compute());
      if (typeof value !== "string") {
        throw new ReleaseError(
          "RECIPE_INVALID",
          `The value to remember as "${key}" is not text.`,
          "Return a string.",
        );
      }
      return (facts[fact] = value);
    },
    warn: (message) => warn(runner.options, `Part ${name}: ${message}`),
  };
  return part;
}
