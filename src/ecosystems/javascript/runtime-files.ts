import fs from "node:fs";
import path from "node:path";
import { isOtherBuild } from "../../recipes/release-layout.js";
import { commandsOf, type Package, readPackageJson } from "./package-json.js";

/** What node-gyp leaves beside an addon. Most of it names the build folder. */
const GYP_LEFTOVER =
  /\.(target\.mk|host\.mk|Makefile)$|(^|\/)build\/(Makefile|config\.gypi|gyp-mac-tool|node_gyp_bins|(Release|Debug)\/(\.deps|obj(\.target|\.host)?|[^/]+\.a))$/;
/** What package managers and build tools keep in a project's folders. */
const TOOL_FILE =
  /^(node_modules|\.(git|svn|npmrc|yarn|yarnrc|yarnrc\.yml|pnp\..+|pnpm-store|turbo|nx|cache|eslintcache)|bunfig\.toml|.*\.tsbuildinfo)$/;
const ALWAYS = /^(package\.json|(readme|licen[cs]e|copying|notice)(\.[^/]*)?)$|^build\/Release\//i;

/** The files and links of the package in `folder` that run time needs, without its dependencies. */
export async function runtimeFiles(
  folder: string,
  root: string,
  leftOut: ReadonlySet<string>,
): Promise<string[]> {
  if (path.relative(root, folder).split(path.sep).includes("node_modules"))
    return filesUnder(folder, (file) => file === path.join(folder, "node_modules"));

  const json = readPackageJson(folder) ?? {};

  const files = filesUnder(
    folder,
    (file) => leftOut.has(file) || TOOL_FILE.test(path.basename(file)) || isOtherBuild(file),
  );
  const listed = await listedFiles({ folder, json });
  return files.filter((file) => listed(path.relative(folder, file)));
}

function filesUnder(top: string, skip: (file: string) => boolean, folder = top): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (skip(file) || GYP_LEFTOVER.test(path.relative(top, file))) return [];
    if (entry.isDirectory()) return filesUnder(top, skip, file);
    return entry.isFile() || entry.isSymbolicLink() ? [file] : [];
  });
}

/** Whether `files` in package.json takes a path. As for npm, it always takes the entry points. */
async function listedFiles({ folder, json }: Package): Promise<(file: string) => boolean> {
  if (!Array.isArray(json.files)) return () => true;
  const { default: picomatch } = await import("picomatch");
  const rules = json.files.map(String).map((pattern) => {
    const glob = pattern.replace(/^!?(\.?\/)*|\/+$/g, "").replace(/^\.?$/, "**");
    const takes = !pattern.startsWith("!");
    const anywhere = /^(\*|!(?!\.?\/))[^/]*\/?$/.test(pattern) ? "**/" : "";
    return { takes, fits: picomatch([anywhere + glob, `${anywhere}${glob}/**`], { dot: true }) };
  });
  const main = path.resolve(folder, typeof json.main === "string" ? json.main : "index.js");
  const entries = [main, `${main}.js`, ...commandsOf({ folder, json }).map(([, file]) => file)];
  return (file) =>
    ALWAYS.test(file) ||
    entries.includes(path.join(folder, file)) ||
    (rules.findLast(({ fits }) => fits(file))?.takes ?? false);
}
