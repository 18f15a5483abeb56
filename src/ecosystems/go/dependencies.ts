import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../cache/dependency.js";
import { packageKey } from "../../cache/manifest.js";
import type { Part } from "../../recipes/recipe.js";
import { errorCode } from "../../support/errors.js";
import { findCommand, isFolder } from "../../support/paths.js";
import { readWorkspace } from "./module-files.js";
import { type GoModule, identifyModules } from "./origins.js";
import { type Commands, everyPackage, isForUsers } from "./workspace.js";

export interface GoPackage {
  path: string;
  isProgram: boolean;
  /** The patterns matched it, as against its being imported. */
  matched: boolean;
  folder: string;
  imports: string[];
  module?: GoModule;
}

/** `-json` would also work out whether each package is stale, which hashes all of its files. */
const FORMAT = `-f={{if not .Standard}}${[
  "{{.ImportPath}}\t{{.Name}}\t{{.DepOnly}}\t{{.Dir}}",
  '{{join .Imports ","}}',
  "{{with .Module}}{{.Path}}\t{{.Version}}\t{{.Main}}\t{{.GoVersion}}\t{{.GoMod}}",
  "{{with .Replace}}{{.Path}}\t{{.Version}}{{end}}{{end}}",
]
  .join("\t")
  .replaceAll("\t", '{{"\\t"}}')}{{end}}`;

/** The packages that match `patterns` and all that they import, but for the standard library. */
export async function listPackages(
  go: Commands["go"],
  patterns: string[],
  flags: string[] = [],
): Promise<GoPackage[]> {
  const command = ["list", "-e", "-deps", "-buildvcs=false", ...flags, FORMAT];
  const rows = (await go(command, patterns, { capture: true })).split("\n").filter(Boolean);
  return rows.map((row) => {
    const [place = "", name, imported, folder = "", imports = "", ...rest] = row.split("\t");
    const [module, version = "", main, least = "", file = "", by, byVersion] = rest;
    return {
      path: place,
      isProgram: name === "main",
      matched: imported === "false",
      folder,
      imports: imports.split(","),
      module: module
        ? { path: module, version, isMain: main === "true", least, file, by, byVersion }
        : undefined,
    };
  });
}

/** The modules of `built`, and those that `tests` has more. */
export function listModules(
  part: Part,
  built: readonly GoPackage[],
  tests: readonly GoPackage[] = [],
): Dependency[] {
  const matched = built.filter((each) => each.matched);
  const wanted = matched.filter(({ folder }) => isForUsers(part, folder));
  const programs = wanted.filter(({ isProgram }) => isProgram);
  // Without a program it is a library, all of which runs.
  const running = new Set((programs.length > 0 ? programs : wanted).map((each) => each.path));
  const byPath = new Map([...tests, ...built].map((each) => [each.path, each]));
  for (const name of running) byPath.get(name)?.imports.forEach((each) => running.add(each));

  const identify = identifyModules(part, [...byPath.values()]);
  const found = new Map<string, Dependency>();
  const add = (packages: readonly GoPackage[], need: Dependency["need"]): void => {
    for (const each of packages) {
      const id = identify(each);
      if (id && !found.has(packageKey(id)))
        found.set(packageKey(id), { ...id, need, neededBy: [] });
    }
  };
  add(
    built.filter((each) => running.has(each.path)),
    "run",
  );
  add(built, "build");
  add(tests, "test");

  const keyOf = (each: GoPackage | undefined): string => {
    const id = each && identify(each);
    return id ? packageKey(id) : "";
  };
  for (const each of byPath.values()) {
    const parent = keyOf(each);
    const children = each.imports.map((name) => keyOf(byPath.get(name)));
    for (const child of children.filter((key) => key !== parent)) {
      const neededBy = found.get(child)?.neededBy;
      if (neededBy && !neededBy.includes(parent)) neededBy.push(parent);
    }
    // `packages` may name another module's program.
    if (each.matched && found.get(parent)?.neededBy.includes("") === false)
      found.get(parent)!.neededBy.push("");
  }
  return [...found.values()];
}

/** The modules of the packages in `cwd`, where some other tool has had Go build them. */
export async function modulesIn(cwd: string, part: Part): Promise<Dependency[]> {
  const has = (name: string): boolean => fs.existsSync(path.join(cwd, name));
  if (!(has("go.mod") || has("go.work")) || !findCommand("go")) return [];
  const workspace = readWorkspace(cwd, part.root);
  // With no proxy, only the modules that the part has fetched are found.
  const env = { GOWORK: workspace.file ?? "off", GOPROXY: "off", GONOPROXY: "none" };
  const go: Commands["go"] = (command, packages) =>
    part.run("go", [...command, ...packages], { cwd, env, capture: true });
  try {
    const used = await part.remember("built modules", async () => {
      const stores = await go(["env", "GOMODCACHE"], []);
      const named = /\b(go|make)\b/.test(part.options.command ?? "");
      return String(isFolder(stores.trim()) || (named && has("vendor/modules.txt")));
    });
    if (used !== "true") return [];
    return listModules(part, await listPackages(go, everyPackage(workspace, cwd)));
  } catch (error) {
    if (!["COMMAND_FAILED", "LOCK_STALE"].includes(errorCode(error) ?? "")) throw error;
    part.warn("Go cannot list its modules, so the inventory has only their files.");
    return [];
  }
}
