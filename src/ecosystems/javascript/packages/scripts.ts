import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../../../support/errors.js";
import { isFile, isFileName } from "../../../support/paths.js";
import { didYouMean } from "../../../support/text.js";
import { commandsOf, readPackageJson } from "../package-json.js";
import type { Part } from "../../../recipes/recipe.js";
import { chosenNode } from "./node.js";
import { RUNTIME } from "./runtime.js";
import { type EntryPoint, entryPoints, renamings } from "./script-options.js";
import type { InstalledPackage } from "./working-set.js";

/** A package's command or an entry point. */
type Script = { file: string } | EntryPoint;

/** The scripts by the name that each gets in the bin folder. */
export type Scripts = ReadonlyMap<string, Script>;

/** What `scripts` chooses, or else the entry points and the commands of the required packages. */
export function chooseScripts(part: Part, found: readonly InstalledPackage[]): Scripts {
  const wanted = renamings(part);
  const all = wanted !== undefined || part.flag("dependent-scripts", false);
  // Of two commands with one name, the later is taken.
  const offering = [
    ...found.filter(({ direct }) => all && !direct),
    ...found.filter(({ direct }) => direct),
  ];
  const offered = new Map([...offering.flatMap(packageScripts), ...entryPoints(part)]);
  const chosen = new Map(wanted ? [] : offered);
  for (const [newName, name] of wanted ?? []) {
    const script = offered.get(name);
    const names = [...offered.keys()].sort();
    if (script) chosen.set(newName, script);
    else {
      const remedy = `${didYouMean(name, names)}The commands are: ${names.join(", ") || "none"}.`;
      throw part.invalid("scripts", `names "${name}", which no package or entry point has`, remedy);
    }
  }
  if (chosen.has(part.options.interpreter ?? ""))
    throw part.invalid("interpreter", "is also the name of a script", "Rename one of them.");
  return chosen;
}

/** The module that the command `name` runs, from the part's location. */
export function scriptFile(name: string): string {
  return path.join(RUNTIME, `script-${name}.mjs`);
}

/** Writes each script's module. They hold only relative paths, so the tree can be moved. */
export async function writeScripts(part: Part, scripts: Scripts): Promise<void> {
  const { initialization = "", arguments: args = "" } = part.options;
  const runtime = path.join(part.location, RUNTIME);
  const start = `import * as $start from "./start.mjs";\nconst require = $start.require;\n${initialization}\n;`;
  const write = (file: string, text: string): void =>
    fs.writeFileSync(path.join(part.location, file), `${text}\n`);
  const relative = (file: string): string => `./${path.relative(runtime, file)}`;

  for (const [option, text] of [
    ["initialization", start],
    ["arguments", `[${args}\n];`],
  ] as const) {
    write(path.join(RUNTIME, `${option}.mjs`), text);
    if (part.options[option]) await checkSyntax(part, option, path.join(runtime, `${option}.mjs`));
  }
  fs.rmSync(path.join(runtime, "arguments.mjs"));
  for (const [name, script] of scripts) {
    const texts = "file" in script ? [script.file] : [script.module, script.member];
    const target = texts.map((text) =>
      JSON.stringify(path.isAbsolute(text) ? relative(text) : text),
    );
    const action = "file" in script ? (runsByItself(script.file) ? "spawn" : "main") : "call";
    write(scriptFile(name), `${start}\nawait $start.${action}(${target.join(", ")}, [${args}\n]);`);
  }
}

/** Whether a command is a program, or a script for something other than Node. */
function runsByItself(file: string): boolean {
  const start = Buffer.alloc(200);
  const descriptor = fs.openSync(file, "r");
  const length = fs.readSync(descriptor, start);
  fs.closeSync(descriptor);
  const head = start.subarray(0, length);
  return head.includes(0) || /^#!(?!.*\bnode(js)?\b)/.test(head.toString("latin1"));
}

function packageScripts({ path: folder }: InstalledPackage): Array<[string, Script]> {
  const json = readPackageJson(folder) ?? {};
  const { directories } = json as { directories?: { bin?: unknown } };
  const place = !json.bin && typeof directories?.bin === "string" && directories.bin;
  if (place && fs.existsSync(path.join(folder, place))) {
    const names = fs.readdirSync(path.join(folder, place)).filter((name) => !name.startsWith("."));
    json.bin = Object.fromEntries(names.map((name) => [name, path.join(place, name)]));
  }
  return commandsOf({ folder, json })
    .filter(([name, file]) => isFileName(name) && isFile(file))
    .map(([name, file]) => [name, { file }]);
}

async function checkSyntax(part: Part, option: string, file: string): Promise<void> {
  try {
    await part.run(chosenNode(part) ?? "node", ["--check", file], { capture: true });
  } catch (error) {
    const problem = error instanceof ReleaseError && /^SyntaxError: (.*)/m.exec(error.output ?? "");
    if (!problem) throw error;
    const remedy = "Write JavaScript, with quotes around each string.";
    throw part.invalid(option, `is not valid JavaScript: ${problem[1]}`, remedy);
  }
}
