import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { sha256 } from "../../../cache/digest.js";
import { readIfPresent } from "../../../support/paths.js";
import { shellQuote } from "../../../support/text.js";
import type { Part } from "../../../recipes/recipe.js";
import { type Installed, label } from "../installed/graph.js";
import { readNodeModules } from "../installed/node-modules.js";
import { hasInstallScript, INSTALL_EVENTS, readPackageJson } from "../package-json.js";
import { projectSetting } from "../settings/project-setting.js";
import { hasScriptPolicy } from "../settings/npm-defaults.js";
import { optionVariables } from "../settings/option-variables.js";
import { findWorkspaces } from "../workspaces.js";

/** It goes when the packages do. */
const LOG = "node_modules/.install-scripts";
const POOL = "UV_THREADPOOL_SIZE";
const ALLOW_ALL = "npm_config_dangerously_allow_all_scripts";

/**
 * Has `install` run npm in `folder`, with the variables that it is given, so that an installer runs
 * the install scripts that the recording ran. npm 9 and 10 run them all, 11 those that are not
 * denied and 12 those that are approved. So npm's shell notes each one, and in an installer npm is
 * allowed all, while the shell passes over those that the recording's npm did.
 */
export async function withSameScripts(
  part: Part,
  folder: string,
  install: (env: Record<string, string>) => Promise<unknown>,
): Promise<void> {
  const key = `scripts:${path.relative(part.root, folder)}`;
  const rules = rulesDigest(part, folder);
  const recorded = part.release.mode === "install" ? await part.remember(key, () => "") : "";
  const [recordedRules, ...skipped] = recorded.split(" ");
  // Whoever changes the rules in an unpacked release is obeyed.
  const replaying = recordedRules === rules;
  const own = threadPool(part);
  await install({
    ...own,
    npm_config_script_shell: writeShell(part, folder, replaying ? skipped : [], Object.keys(own)),
    ...(hasScriptPolicy(folder) && {
      [ALLOW_ALL]: projectSetting(folder, "dangerously-allow-all-scripts") ?? "false",
    }),
    ...(replaying && { [ALLOW_ALL]: "true" }),
  });
  const log = path.join(folder, LOG);
  if (!fs.existsSync(path.dirname(log))) return;
  const ran = scriptsThatRan(folder) ?? new Set<string>();
  fs.writeFileSync(
    log,
    [...ran]
      .sort()
      .map((line) => `${line}\n`)
      .join(""),
  );
  if (part.release.mode === "create")
    await part.remember(key, async () =>
      [rules, ...(await skippedIn(part, folder, ran))].join(" "),
    );
}

/** The `NAME@VERSION` of each package in `folder` whose scripts ran, if that was noted. */
export function scriptsThatRan(folder: string): Set<string> | undefined {
  const log = path.join(folder, LOG);
  return fs.existsSync(log) ? new Set(readIfPresent(log).split("\n").filter(Boolean)) : undefined;
}

/** A name alone stands for any version, so that a replaced package is passed over too. */
async function skippedIn(part: Part, folder: string, ran: Set<string>): Promise<string[]> {
  const own = [{ folder, json: readPackageJson(folder) ?? {} }, ...(await findWorkspaces(folder))];
  const isLinked = (each: Installed): boolean =>
    !each.folder.includes("/node_modules/", part.root.length);
  const scripted = readNodeModules(own, part.root).filter(
    (each) =>
      !each.own && (hasInstallScript(each) || (isLinked(each) && each.json.scripts?.prepare)),
  );
  const names = new Set(scripted.filter((each) => ran.has(label(each))).map(({ name }) => name));
  const skipped = scripted
    .filter((each) => !ran.has(label(each)))
    .map((each) => (names.has(each.name) ? label(each) : each.name));
  return [...new Set(skipped)].sort();
}

/** Stands for all by which a project says which scripts run. */
function rulesDigest(part: Part, folder: string): string {
  const settings = ["ignore-scripts", "allow-scripts", "dangerously-allow-all-scripts"];
  const rules = [
    readPackageJson(folder)?.allowScripts,
    settings.map((key) => projectSetting(folder, key)),
    part.options["install-arguments"]?.match(/\S*scripts\S*/g),
  ];
  return sha256(JSON.stringify(rules)).slice(0, 8);
}

/** On a small machine, Node's four threads for files take the processor from npm's main one. */
function threadPool(part: Part): Record<string, string> {
  const spare = Math.max(os.availableParallelism() - 1, 1);
  return POOL in optionVariables(part) || spare >= 4 ? {} : { [POOL]: String(spare) };
}

/** `hidden` are the variables that are meant for npm alone. */
function writeShell(
  part: Part,
  folder: string,
  skipped: readonly string[],
  hidden: readonly string[],
): string {
  const given = optionVariables(part);
  const shell =
    given.npm_config_script_shell ??
    given.NPM_CONFIG_SCRIPT_SHELL ??
    projectSetting(folder, "script-shell") ??
    "sh";
  const patterns = skipped.map((each) => shellQuote(each) + (each.includes("@", 1) ? "" : "@*"));
  const log = shellQuote(path.join(folder, LOG));
  // npm fetches a Git package into its cache, and prepares it there whatever its version.
  const text = `#!/bin/sh
case $PWD in */_cacache/*) ;; *)
  case $npm_lifecycle_event in ${INSTALL_EVENTS.join("|")}|prepare)
    case $npm_package_name@$npm_package_version in ${patterns.join("|") || "''"}) exit 0 ;; esac
    { printf '%s\\n' "$npm_package_name@$npm_package_version" >>${log}; } 2>/dev/null
  esac
esac
${hidden.map((name) => `unset ${name}\n`).join("")}exec ${shellQuote(shell)} "$@"
`;
  // npm quotes a script's arguments by the name of the shell.
  const file = path.join(part.home, "script-shells", sha256(folder).slice(0, 16), "sh");
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text, { mode: 0o755 });
  return file;
}
