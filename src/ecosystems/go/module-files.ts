import fs from "node:fs";
import path from "node:path";
import type { PackageId, Project } from "../../cache/manifest.js";
import type { SourceInfo } from "../../cache/source-info.js";
import { decodeText } from "../../config/decode.js";
import { lines, words } from "../../config/values.js";
import type { Lock } from "../../gateway/backend.js";

/** A module's files state no version; its tag does. */
export function describeModule(root: string, source: SourceInfo): Project | undefined {
  const module = directives(path.join(root, "go.mod"), "module")[0]?.[0];
  if (!module) return undefined;
  const base = module.replace(/[/.]v\d+$/, "");
  const tag = /^v?(\d+\.\d+.*)-0-g[\da-f]+$/.exec(source.describe ?? "")?.[1];
  return {
    name: path.posix.basename(base),
    version: source.dirty ? undefined : tag,
    homepage: /^[^/]+\.[^/]+\//.test(module)
      ? `https://${module.replace(/\/v\d+$/, "")}`
      : undefined,
  };
}

export interface Workspace {
  /** go.work, if there is one. */
  file?: string;
  /** The folder of each module that is built. */
  modules: string[];
  /** Folders that stand in for other modules. */
  replacements: string[];
}

/** The workspace that `folder` belongs to. Go would look above `root` too. */
export function readWorkspace(folder: string, root: string): Workspace {
  let top = folder;
  while (top !== root && !fs.existsSync(path.join(top, "go.work"))) top = path.dirname(top);
  const work = path.join(top, "go.work");
  const used = directives(work, "use").map(([place = ""]) => path.resolve(top, place));
  const file = fs.existsSync(work) && (top === folder || used.includes(folder)) ? work : undefined;
  const modules = file ? used : [folder];
  const replacements = [...modules.map((module) => path.join(module, "go.mod")), file ?? []]
    .flat()
    .flatMap((each) =>
      directives(each, "replace")
        .map((line) => line.at(-1) ?? "")
        .filter((place) => /^\.{0,2}\//.test(place))
        .map((place) => path.resolve(each, "..", place)),
    );
  return { file, modules, replacements };
}

/** What the checksum files of a workspace fix. It is named for the first of them. */
export function readGoSums({ file, modules }: Workspace, root: string): Lock | undefined {
  const sums = [...modules.map((module) => path.join(module, "go.sum")), file ? `${file}.sum` : []]
    .flat()
    .filter((sum) => fs.existsSync(sum));
  const packages = sums
    .flatMap((sum) => lines(fs.readFileSync(sum, "utf8")))
    .map(words)
    .map(([name = "", version = ""]): PackageId => {
      return { type: "golang", name, version: version.replace(/\/go\.mod$/, "") };
    });
  return sums[0] ? { file: path.relative(root, sums[0]), packages } : undefined;
}

/** The words after each `verb` in a go.mod or go.work, whether on its line or in its block. */
export function directives(file: string, verb: string): string[][] {
  if (!fs.existsSync(file)) return [];
  const found: string[][] = [];
  let block: string | undefined;
  for (const line of lines(decodeText(fs.readFileSync(file), path.basename(file), /\/\//))) {
    const tokens = [...line.matchAll(/\/\/.*|"([^"]*)"|`([^`]*)`|[()]|(?:(?!\/\/)[^\s()])+/g)]
      .filter(([token]) => !token.startsWith("//"))
      .map(([token, quoted, raw]) => quoted ?? raw ?? token);
    if (tokens.at(-1) === ")") block = undefined;
    else if (tokens[1] === "(") block = tokens[0];
    else if (tokens.length > 0 && (block ?? tokens.shift()) === verb) found.push(tokens);
  }
  return found;
}
