import path from "node:path";
import type { Config } from "../config/config.js";
import { words } from "../config/values.js";
import type { BuildFile, PartOptions } from "../ecosystems/build-file.js";
import { readMakefile } from "../ecosystems/makefile.js";
import { ecosystems } from "../ecosystems/table.js";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { remembered } from "../support/once.js";
import { isFile, isFolder, isInside } from "../support/paths.js";
import { shellQuote } from "../support/text.js";
import { DEFAULT_CONFIG } from "./detect.js";
import { unknownBuilds } from "./detect-unknown.js";

/**
 * The lock and build files that no part reads, from the project's root. Where the parts were
 * `detected`, such a lock file of a language that is built is an error. Whoever lists the parts has
 * chosen, and is only told of those lock files.
 */
export function checkUnreadFiles(
  { root, ...task }: Task & { root: string },
  config: Config,
  detected: boolean,
): string[] {
  const ignored = words(config.raw("release", "ignore-files") ?? "").map((name) =>
    path.normalize(name),
  );
  const unread = new Map<string, BuildFile>();
  for (const [folder, parts] of partsByFolder(root, config)) {
    const own = path.relative(root, path.join(folder, DEFAULT_CONFIG));
    if (folder !== root && !ignored.includes(own) && isUnreadConfig(root, own, config)) {
      const remedy = "Move its settings to the release.cfg of the folder that is released.";
      unread.set(own, { name: own, read: false, remedy });
    }
    for (const file of filesIn(folder, parts)) {
      const name = path.relative(root, path.join(folder, file.name));
      if (file.read || ignored.includes(name) || !(detected || file.lock)) continue;
      remembered(unread, name, () => ({ ...file, name }));
    }
  }
  const locks = [...unread.values()].filter(({ lock }) => lock);
  if (detected && locks.length > 0) {
    const names = locks.map(({ name }) => name);
    const remedies = [...new Set(locks.flatMap(({ remedy }) => remedy ?? []))];
    const argument = shellQuote([...ignored, ...names].join(" "));
    throw new ReleaseError(
      "LOCK_UNREAD",
      `No part reads ${names.join(" or ")}, so the release would not have the versions that the project locks.`,
      [...remedies, `To go on without, pass release:ignore-files=${argument}.`].join(" "),
    );
  }
  for (const { name, remedy } of unread.values())
    if (remedy) warn(task, `No part reads ${name}. ${remedy}`);
  return [...unread.keys()].sort();
}

function isUnreadConfig(root: string, file: string, config: Config): boolean {
  const gave = (section: string): boolean =>
    config.options(section).some((option) => config.where(section, option).includes(file));
  return isFile(path.join(root, file)) && !config.sections().some(gave);
}

/** Only the lock files of a language that one of `parts` builds keep `lock`. */
function filesIn(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  const known = ecosystems.flatMap(({ buildFiles, recipes }) => {
    const built = parts.some(({ recipe }) => Object.hasOwn(recipes, recipe));
    try {
      const files = buildFiles?.(folder, parts) ?? [];
      return files.map((file) => ({ ...file, lock: file.lock && built }));
    } catch (error) {
      // A broken file is for the part that reads it to report.
      if (error instanceof ReleaseError) return [];
      throw error;
    }
  });
  const commands = parts.map(({ command = "" }) => command).join("\n");
  const scripts = words(
    /\bmake\b/.test(commands) ? `${commands} ${readMakefile(folder)?.text}` : commands,
  );
  const unknown = unknownBuilds(folder).flatMap(({ system, files, part }) => {
    const read = scripts.some((word) => word.replace(/^[@-]+/, "") === part.name);
    const remedy = `${system} has no recipe. To run it too, start from \`source-release init\`.`;
    return files.map((name, at) => ({ name, read, ...(at === 0 && { remedy }) }));
  });
  return [...known, ...unknown.filter(({ name }) => !known.some((file) => file.name === name))];
}

function partsByFolder(root: string, config: Config): Map<string, PartOptions[]> {
  const value = (section: string, option: string): string | undefined => {
    try {
      return config.get(section, option);
    } catch {
      // It refers to what only a prepared part has, or is wrong, which is reported later.
      return config.raw(section, option);
    }
  };
  config.set("release", "directory", root);
  const folders = new Map<string, PartOptions[]>([[root, []]]);
  for (const name of words(value("release", "parts") ?? "").filter((each) => config.has(each))) {
    const options = Object.fromEntries(config.options(name).map((key) => [key, value(name, key)]));
    const folder = path.resolve(root, options.directory ?? ".");
    if (options.recipe && isInside(root, folder) && isFolder(folder))
      remembered(folders, folder, () => []).push({ ...options, recipe: options.recipe });
  }
  return folders;
}
