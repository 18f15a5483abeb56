import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import { parseAddress } from "../cache/download-address.js";
import { parseEnvironment } from "../config/values.js";
import { STATE } from "../support/paths.js";
import { unpack } from "../unpack/unpack.js";
import { CHECKSUM_OPTIONS, checksums, withDownload } from "./checked-download.js";
import { applyPatches, parsePatches } from "./cmmi-patches.js";
import { hasEntries, withScratch } from "./folders.js";
import { argumentsIn, parsed } from "./option-values.js";
import type { Part, Recipe } from "./recipe.js";

export const cmmi: Recipe = {
  options: {
    url: "The source archive: an HTTP(S) or file: URL, or a path.",
    ...CHECKSUM_OPTIONS,
    patch: "Patches to apply: a path or URL on each line, which may end in a checksum.",
    "patch-options": "Arguments for patch. Default: -p0 or -p1, whichever fits.",
    autogen: "A command that makes the configure script.",
    "configure-command": "Default: ./configure. Empty for a package that has only a Makefile.",
    "configure-options": "Arguments for the configure command, after --prefix.",
    "make-options": "Arguments for both runs of make.",
    "make-targets": "What the first run of make builds. Default: the Makefile's default.",
    "install-targets": "What the second run of make builds. Default: install.",
    environment: "NAME=value lines, for autogen, configure and make.",
  },

  prepare(part) {
    part.required("url");
    parsed(part, "url", parseAddress);
    part.needs({ command: "make" });
    if (parsed(part, "patch", parsePatches).length > 0) part.needs({ command: "patch" });
    argumentsIn(part, "patch-options");
    parsed(part, "environment", parseEnvironment);
    checksums(part);
    commands(part);
  },

  install,

  async update(part) {
    const built = fs.existsSync(stamp(part)) && fs.readFileSync(stamp(part), "utf8");
    if (!hasEntries(part.location) || built !== (await localDigests(part))) await install(part);
  },
};

async function install(part: Part): Promise<void> {
  await withScratch(part, async (scratch) => {
    await withDownload(part, part.required("url"), checksums(part), (archive) =>
      unpack(archive, scratch, { signal: part.signal }),
    );
    const source = topFolder(scratch);
    await applyPatches(part, parsed(part, "patch", parsePatches), source);
    part.creates(part.location);
    fs.mkdirSync(part.location, { recursive: true });
    // A packager's DESTDIR would send the files away from where later parts look for them.
    const env = { DESTDIR: undefined, ...parsed(part, "environment", parseEnvironment) };
    for (const [option, [command, ...args]] of commands(part)) {
      if (command === undefined) continue;
      if (command.startsWith("./")) makeRunnable(part, option, source, command);
      await part.run(command, args, { cwd: source, env });
    }
  });
  if (!hasEntries(part.location)) part.warn("make installed nothing in the part's location.");
  fs.mkdirSync(path.dirname(stamp(part)), { recursive: true });
  fs.writeFileSync(stamp(part), await localDigests(part));
}

/** The commands to run, in order, each with the option that shapes it. An empty one is skipped. */
function commands(part: Part): [string, string[]][] {
  const words = (option: string, fallback?: string) => argumentsIn(part, option, fallback);
  const configure = words("configure-command", "./configure");
  const options = [`--prefix=${part.location}`, ...words("configure-options")];
  // With no configure step, these are the two usual ways to keep a Makefile out of /usr/local.
  const prefix = configure.length > 0 ? [] : [`PREFIX=${part.location}`, `prefix=${part.location}`];
  const make = ["make", ...prefix, ...words("make-options")];
  return [
    ["autogen", words("autogen")],
    ["configure-command", configure.length > 0 ? [...configure, ...options] : []],
    ["make-targets", [...make, ...words("make-targets")]],
    ["install-targets", [...make, ...words("install-targets", "install")]],
  ];
}

/** Zip archives and patches often lose a script's run bit. */
function makeRunnable(part: Part, option: string, source: string, script: string): void {
  const found = fs.lstatSync(path.join(source, script), { throwIfNoEntry: false });
  if (found?.isFile()) fs.chmodSync(path.join(source, script), found.mode | 0o100);
  if (found) return;
  throw part.invalid(
    option,
    `runs ${script}, which the archive does not hold`,
    "Set autogen to a command that makes it, or configure-command to the right script, or to nothing if a Makefile is enough.",
  );
}

function topFolder(unpacked: string): string {
  const entries = fs.readdirSync(unpacked, { withFileTypes: true });
  const [only, other] = entries.filter(({ name }) => !/^(\.|__MACOSX$)/.test(name));
  return only?.isDirectory() && !other ? path.join(unpacked, only.name) : unpacked;
}

/** A local archive or patch can change while every option stays the same. */
async function localDigests(part: Part): Promise<string> {
  const patches = parsed(part, "patch", parsePatches);
  const urls = [part.required("url"), ...patches.map((patch) => patch.url)];
  let digests = "";
  for (const url of urls.filter((url) => parseAddress(url).local)) {
    digests += `${await withDownload(part, url, [], digestFile)}\n`;
  }
  return digests;
}

function stamp(part: Part): string {
  return path.join(part.root, STATE, "cmmi", part.name);
}
