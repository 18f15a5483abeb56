import fs from "node:fs";
import path from "node:path";
import { testOption } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { isInside } from "../../support/paths.js";
import { compareText, decodeLoosely, shellQuote } from "../../support/text.js";
import { cannotVendor, type PlainBuild, type VendorTarget, words } from "../vendor.js";
import { IN_REPOSITORY, type Layout, startScript } from "./layout.js";

/**
 * Lays the part's downloads from all its Maven repositories out as one, in the folder `repository`.
 * `rename` gives each file's path there, or nothing to leave it out. Returns the URLs that it saw to.
 */
export function writeRepository(
  target: VendorTarget,
  repository: string,
  rename: (place: string) => string | undefined,
): string[] {
  const addresses = target.downloads.map((download) => ({
    ...download,
    address: decodeLoosely(download.url.split("?")[0]!),
  }));
  const starts = addresses.flatMap(({ address, package: id }) => {
    if (id?.type !== "maven") return [];
    const [group = "", artifact] = id.name.split("/");
    const at = address.lastIndexOf(`/${group.replaceAll(".", "/")}/${artifact}/${id.version}/`);
    return at < 0 ? [] : [address.slice(0, at + 1)];
  });
  const bases = [...new Set(starts)].sort((a, b) => b.length - a.length);
  const folder = path.join(target.folder, repository);
  fs.mkdirSync(folder, { recursive: true });
  // Where repositories list an artifact's versions differently, the longest list is written last.
  addresses.sort((a, b) => (a.size ?? 0) - (b.size ?? 0) || compareText(a.url, b.url));
  return addresses.flatMap(({ url, address, path: source }) => {
    const base = bases.find((each) => address.startsWith(each));
    if (!base) return [];
    const place = /\.(sha\d+|md5)$/.test(address) ? undefined : rename(address.slice(base.length));
    if (!place) return [url];
    const file = path.join(folder, place);
    if (!isInside(folder, file)) return [];
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, fs.readFileSync(source));
    return [url];
  });
}

/** Copies an unpacked build tool, given its `bin`, to `place`. Returns the URLs that it came from. */
export function carryTool(target: VendorTarget, bin: string, place: string, url: string): string[] {
  fs.cpSync(path.dirname(bin), path.join(target.folder, place), { recursive: true });
  return [url, `${url}.sha1`, `${url}.sha256`];
}

/** The scripts of a part. In `command`, `$top` is the source's top folder. */
export function scripts(
  part: Part,
  command: string,
  args: Record<"build" | "test", string[]>,
): Pick<PlainBuild, "build" | "test"> {
  const folder = path.relative(part.root, part.path("directory", ".")) || ".";
  const start = `top=$PWD && ${folder === "." ? "" : `cd ${shellQuote(`./${folder}`)} && `}`;
  const test = testOption(part);
  const line = (given: string[]): string => `${start}${command} ${words(...given)}`;
  // A test command of the user's own would not be pointed at the vendor folder.
  if (typeof test === "string") part.warn("its own test command is left out of the vendor form.");
  return { build: line(args.build), test: test === true ? line(args.test) : undefined };
}

/** Places the same files as `install.mjs --prefix`, by the layout that the release recorded. */
export async function placing(
  part: Part,
  repository: string,
): Promise<Pick<PlainBuild, "place" | "launchers">> {
  const { files = [], programs = [] } = JSON.parse(
    await part.remember("layout", () => "{}"),
  ) as Partial<Layout>;
  const staged = (place: string): string => `"$STAGING"/${shellQuote(place)}`;
  const copies = files.map(({ from, place }) => {
    if (!from) throw cannotVendor(part, `${path.basename(place)} comes from no repository.`);
    const source = from.startsWith(IN_REPOSITORY) ? path.join(repository, from) : from;
    return `mkdir -p ${staged(path.dirname(place))} && cp -RL ${shellQuote(`./${source}`)} ${staged(place)}`;
  });
  const written = programs.map((program) => {
    const [lines, script] = [startScript(program).trim().split("\n"), staged(program.script)];
    return `${words("printf", "%s\\n", ...lines)} > ${script} && chmod 755 ${script}`;
  });
  return {
    place: [...copies, ...written].join(" && ") || undefined,
    launchers: programs.map(({ name, script }) => ({ name, file: script })),
  };
}
