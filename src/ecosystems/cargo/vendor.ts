import fs from "node:fs";
import path from "node:path";
import { parse, stringify } from "smol-toml";
import { madePrograms } from "../../recipes/compiled-command.js";
import { asCommand, checkCommand, plainScript } from "../../recipes/compiled-script.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { errorCode, errorMessage } from "../../support/errors.js";
import { readIfPresent } from "../../support/paths.js";
import { cannotVendor, type PlainBuild, type VendorTarget, words } from "../vendor.js";
import { settingsFiles } from "./crate-folders.js";
import { buildArguments } from "./recipe.js";
import { openWorkspace } from "./workspace.js";

interface Settings {
  source?: Record<string, { directory?: string; registry?: string }>;
  registries?: Record<string, { index?: string }>;
}

/** The folder that `cargo vendor` writes, and the settings that have Cargo read it. */
export async function vendorCargo(part: Part, target: VendorTarget): Promise<PlainBuild> {
  const { cwd, lockFile, lock } = await openWorkspace(part);
  const { command } = part.options;
  const original = readIfPresent(lockFile);
  const fetched = target.repositories.length > 0 || target.downloads.some((each) => each.package);
  const flags = ["--offline", ...(lock || fetched ? ["--locked"] : [])];
  if (fetched) {
    const settings = await writeCrates(part, target);
    // A tarball may replace no file, and settings at the top would reach other parts too.
    const free = cwd === part.root && settingsFiles(part.root, cwd).length === 0;
    if (!free && command)
      throw cannotVendor(part, "its command cannot be given the vendor folder.", "Remove command.");
    const file = free ? ".cargo/config.toml" : `${target.store}/.config.toml`;
    add(target, file, settings);
    if (!free) flags.push(`--config=${path.relative(cwd, path.join(part.root, file))}`);
    if (!original) add(target, path.relative(part.root, lockFile), readIfPresent(lockFile));
    else if (original !== readIfPresent(lockFile))
      throw cannotVendor(part, "its Cargo.lock is stale.", "Update the file, and commit it.");
  }

  const test = testOption(part);
  const script = (given: string | undefined, args: string[]): string => {
    if (given) return plainScript(part, ["CARGO_NET_OFFLINE=true"], asCommand(given));
    const own = args.filter((word) => !flags.includes(word));
    return plainScript(part, [], words("cargo", ...own, ...flags));
  };
  const tests = ["test", ...argumentsIn(part, "arguments")];
  return {
    build: script(command, buildArguments(part)),
    test: test ? script(test === true ? undefined : test, tests) : undefined,
    tools: ["cargo", "rustc", ...checkCommand(part)],
    programs: await madePrograms(part),
    // A build script may have cloned others.
    accountsFor: target.repositories
      .map(({ url }) => url)
      .filter((url) => readIfPresent(lockFile).includes(url.replace(/^.*:\/\/|(\.git)?\/*$/g, ""))),
  };
}

/** Returns the settings. A path in them starts from the folder above the one that holds them. */
async function writeCrates(part: Part, { folder, store }: VendorTarget): Promise<string> {
  const { cargo, lockFile } = await openWorkspace(part);
  const args = ["vendor", "--respect-source-config", path.join(folder, store)];
  const printed = await cargo(args, true).catch((error: unknown) => {
    if (errorCode(error) === "ABORTED") throw error;
    const remedy = `Make the release again, without ${part.name}:vendor=false.`;
    throw cannotVendor(part, errorMessage(error), remedy);
  });
  const { source = {} } = parse(printed) as Settings;
  for (const each of Object.values(source)) if (each.directory) each.directory = store;
  const registries = await namedRegistries(part, readIfPresent(lockFile));
  return `${stringify({ source, ...(registries.length > 0 && { registries: Object.fromEntries(registries) }) }).trim()}\n`;
}

/** Cargo.toml names a private registry by a word, whose meaning stood in its author's settings. */
async function namedRegistries(
  part: Part,
  lock: string,
): Promise<Array<readonly [string, { index: string }]>> {
  const { members } = await openWorkspace(part);
  const manifests = [
    ...members.map((each) => each.manifest_path),
    path.join(part.root, "Cargo.toml"),
  ];
  const names = manifests.flatMap((file) =>
    [...readIfPresent(file).matchAll(/\bregistry\s*=\s*["']([\w-]+)["']/g)].map(
      ([, name]) => name!,
    ),
  );
  const { registries = {} } = parse(
    readIfPresent(path.join(part.home, ".cargo/config.toml")),
  ) as Settings;
  const found: Array<readonly [string, { index: string }]> = [];
  for (const name of [...new Set(names)].sort()) {
    const variable = `CARGO_REGISTRIES_${name.toUpperCase().replaceAll("-", "_")}_INDEX`;
    const given = await part.shell(`printf %s "$${variable}"`, { capture: true });
    const index = given || registries[name]?.index;
    if (index && lock.includes(index)) found.push([name, { index }]);
  }
  return found;
}

function add({ folder }: VendorTarget, name: string, text: string): void {
  fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
  fs.writeFileSync(path.join(folder, name), text);
}
