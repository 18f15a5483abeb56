import fs from "node:fs";
import path from "node:path";
import type { ConfigOrigin } from "../cache/manifest.js";
import { parseAssignment } from "../config/arguments.js";
import type { Config } from "../config/config.js";
import { words } from "../config/values.js";
import { errorMessage, ReleaseError } from "../support/errors.js";
import { type Step, warn } from "../support/events.js";
import { isInside } from "../support/paths.js";
import type { Tool } from "../recipes/recipe.js";
import { didYouMean } from "../support/text.js";
import { loadProjectConfig, ownArguments, type ReadOutside } from "./configuration.js";
import { choicesFact } from "./configuration-choices.js";
import { readOutside, recipeDownload } from "./downloads.js";
import { loadRecipe } from "./load-recipe.js";
import { createPart, type PartContext } from "./part.js";
import { type PlannedPart, planParts } from "./plan.js";
import type { CommandRunner } from "./command-runner.js";
import { type InstalledPart, InstalledState } from "./state.js";
import { inStep } from "./step.js";
import { NODE, readToolVersions } from "./toolchain.js";
import type { Dependency } from "../cache/dependency.js";
import { listDependencies, withTestDependencies } from "./dependencies.js";

/** A project's parts, prepared and ready to run. Making a release and installing one both use it. */
export class PreparedBuild implements PartContext {
  readonly download;
  readonly tools = new Map<string, Tool>([[NODE.command, NODE]]);
  parts: readonly PlannedPart[] = [];
  versions: Record<string, string> = {};
  /** What each part that ran has installed. */
  readonly dependencies: Record<string, Dependency[]> = {};
  /** Hears of each part that has been installed or updated. What it throws fails the part. */
  onInstalled?: (
    planned: PlannedPart,
    dependencies: Dependency[],
    updated: boolean,
  ) => Promise<void>;
  /** An earlier run has installed parts here. */
  readonly resumed: boolean;
  private readonly state: InstalledState;

  private constructor(
    readonly runner: CommandRunner,
    readonly config: Config,
  ) {
    this.download = recipeDownload(runner, config);
    this.state = new InstalledState(runner.options.root);
    this.resumed = this.state.parts.length > 0;
  }

  static async loadConfig(
    runner: CommandRunner,
    origin: ConfigOrigin,
    outside: ReadOutside = (location) => readOutside(runner.gateway, location),
  ): Promise<Config> {
    const { gateway, options } = runner;
    const userDefaults = options.release.mode === "build";
    const config = await loadProjectConfig({ root: options.root, origin, outside, userDefaults });
    gateway.skipped = words(config.get("release", "skip-urls") ?? "");
    if (options.release.mode === "create")
      Object.assign(
        options.facts,
        choicesFact(config, origin, (text) => options.secrets.redact(text)),
      );
    return config;
  }

  /** Checks the whole configuration and the toolchain. Nothing is built yet. */
  static async prepare(
    runner: CommandRunner,
    config: Config,
    origin: ConfigOrigin,
  ): Promise<PreparedBuild> {
    const build = new PreparedBuild(runner, config);
    build.parts = await planParts(build);
    build.warnOfUnusedArguments(ownArguments(origin));
    build.versions = await readToolVersions(
      build.tools.values(),
      runner.options.root,
      runner.options,
    );
    return build;
  }

  /** Uninstalls what was changed or dropped, then installs or (unless `update` is off) updates. */
  async install({ update = true } = {}): Promise<void> {
    this.runner.seed();
    this.runner.makeHome();
    for (const installed of this.state.parts.toReversed()) {
      const planned = this.parts.find(({ part }) => part.name === installed.name);
      if (planned?.signature !== installed.signature) await this.uninstall(installed);
    }
    for (const planned of this.parts) {
      const installed = this.state.find(planned.part.name);
      if (!installed || update) await this.run(planned, installed);
    }
  }

  async test(): Promise<void> {
    const before = this.runner.commands;
    for (const planned of this.parts) {
      const { recipe, part } = planned;
      if (!recipe.test) continue;
      await this.step(planned, "test", async () => {
        const commands = this.runner.commands;
        await recipe.test!(part);
        if (part.release.mode !== "create" || this.runner.commands === commands) return;
        this.dependencies[part.name] = withTestDependencies(
          this.dependencies[part.name] ?? [],
          await this.list(planned),
        );
      });
    }
    if (this.runner.commands === before)
      warn(this.runner.options, "No part has a test command, so none was run.");
  }

  claim(name: string, file: string): void {
    const { root } = this.runner.options;
    if (fs.lstatSync(file, { throwIfNoEntry: false })) return;
    if (!isInside(root, file)) {
      throw new ReleaseError(
        "OUTSIDE_PROJECT",
        `${file} does not lie inside the project.`,
        "Give a path inside it.",
      );
    }
    const installed = this.state.find(name);
    const relative = path.relative(root, file);
    if (!installed || installed.paths.includes(relative)) return;
    installed.paths.push(relative);
    this.state.save();
  }

  step<T>({ part, spec }: PlannedPart, step: Step, work: () => T | Promise<T>): Promise<T> {
    return inStep(this.runner, { part: part.name, recipe: spec, step }, work);
  }

  private async run(planned: PlannedPart, earlier: InstalledPart | undefined): Promise<void> {
    const { part, recipe, spec, signature } = planned;
    const { secrets } = this.runner.options;
    const options = Object.fromEntries(
      Object.entries(part.options).map(([key, value]) => [key, secrets.redact(String(value))]),
    );
    const installed = earlier ?? { name: part.name, recipe: spec, signature, options, paths: [] };
    if (!earlier) this.state.parts.push(installed);
    installed.signature = "";
    this.state.save();
    try {
      await this.step(planned, earlier ? "update" : "install", async () => {
        const commands = this.runner.commands;
        await (earlier && recipe.update ? recipe.update(part) : recipe.install(part));
        // A failed request is the cause of whatever the list would lack.
        await this.runner.settle();
        const idle = !recipe.dependencies && this.runner.commands === commands;
        if (part.release.mode === "build" || idle) return;
        const found = (this.dependencies[part.name] = await this.list(planned));
        await this.onInstalled?.(planned, found, Boolean(earlier));
      });
    } catch (error) {
      await this.state.remove(installed);
      throw error;
    }
    installed.signature = signature;
    this.state.save();
  }

  private list(planned: PlannedPart): Promise<Dependency[]> {
    const others = Object.entries(this.dependencies).flatMap(([name, list]) =>
      name === planned.part.name ? [] : list,
    );
    return listDependencies(planned, others);
  }

  private async uninstall(installed: InstalledPart): Promise<void> {
    const part = createPart(this, installed.name, { ...installed.options });
    await inStep(
      this.runner,
      { part: part.name, recipe: installed.recipe, step: "uninstall" },
      async () => {
        // A part that never finished has nothing to undo, and a recipe that has gone must not block the build.
        if (!installed.signature) return;
        const loaded = await loadRecipe(installed.recipe, part).catch((error: unknown) => {
          part.warn(
            `only its files are removed, since its recipe cannot be loaded: ${errorMessage(error)}`,
          );
        });
        await loaded?.recipe.uninstall?.(part);
      },
    );
    await this.state.remove(installed);
  }

  private warnOfUnusedArguments(args: readonly string[]): void {
    const { config, parts } = this;
    const names = parts.map(({ part }) => part.name);
    const pins = ["release", ...names].map(
      (section) => config.get(section, "versions") ?? "versions",
    );
    for (const { section, option } of args.map(parseAssignment)) {
      const invented =
        config.where(section).startsWith("argument ") &&
        !["mirrors", "package", "checksums", ...pins, ...names].includes(section);
      if (invented && !config.isReferenced(section, option)) {
        const message = `Nothing in the configuration has a section [${section}]. ${didYouMean(section, names)}`;
        warn(this.runner.options, message.trim());
      }
    }
  }
}
