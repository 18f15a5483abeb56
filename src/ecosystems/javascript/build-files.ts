import fs from "node:fs";
import path from "node:path";
import type { BuildFile, PartOptions } from "../build-file.js";
import { candidates, declaredManager, findLockFile, LOCK_FILES } from "./choose.js";

/** The lock and build files of JavaScript in `folder`, and whether one of `parts` reads each. */
export function buildFiles(folder: string, parts: readonly PartOptions[]): BuildFile[] {
  const exists = (name: string): boolean => fs.existsSync(path.join(folder, name));
  const chosen = parts.filter(({ recipe }) => Object.hasOwn(LOCK_FILES, recipe));
  const tools = parts.flatMap(({ recipe }) =>
    recipe === "javascript" ? candidates(folder) : Object.hasOwn(LOCK_FILES, recipe) ? recipe : [],
  );
  const followed = tools.flatMap((tool) => findLockFile(folder, tool) ?? []);
  // Choosing among several lock files, or naming a tool in package.json, settles the matter.
  const isSettled = followed.length > 0 || (chosen.length > 0 && declares(folder));
  const locks = Object.entries(LOCK_FILES).flatMap(([tool, names]) =>
    names.filter(exists).map((name) => ({
      name,
      read: tools.includes(tool),
      lock: !isSettled,
      remedy: `A part with recipe = ${tool} reads it.`,
    })),
  );
  const isInstalled = tools.length > 0 || parts.some(({ recipe }) => recipe === "packages");
  const others = [
    {
      name: "package.json",
      read: isInstalled,
      remedy: "A part with recipe = javascript reads it.",
    },
    { name: "deno.lock", read: false, lock: !isSettled, remedy: "Run Deno in a command part." },
    ...["deno.json", "deno.jsonc"].map((name) => ({
      name,
      read: false,
      remedy: "Run Deno in a command part.",
    })),
    { name: "bower.json", read: false, remedy: "Run Bower in the part's build." },
  ];
  return [...locks, ...others.filter(({ name }) => exists(name))];
}

function declares(folder: string): boolean {
  return candidates(folder).length > 0 && declaredManager(folder) !== undefined;
}
