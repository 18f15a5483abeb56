import fs from "node:fs";
import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import { normalizeName, parseDistributionName } from "./index/names.js";
import { filenameOf } from "../../support/urls.js";
import { type Platform, platformName } from "../../support/platform.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import type { Part } from "../../recipes/recipe.js";
import { interpreterOf } from "./interpreter.js";
import { fetchForPlatforms } from "./platforms.js";
import { markersOf, wheelPlatforms } from "./standards/platform-tags.js";
import { readPyproject, textsAt } from "./project-files.js";
import { wantsSource } from "./project-part.js";
import { toolsOf } from "./tool.js";
import type { UvLock } from "./uv-lock.js";

/** Prints the requirements in a file that hold under some markers. */
const SELECT = `
import json, sys
from pip._vendor.packaging.markers import Marker
for line in open(sys.argv[2], encoding="utf-8"):
    wanted, _, marker = line.partition(" ; ")
    if not marker or Marker(marker.strip()).evaluate(json.loads(sys.argv[1])):
        print(wanted.strip())`;

/**
 * Fetches, for each other platform, the locked files of the packages that `exported` lists. uv
 * chooses among them by the target's C library or system version, so every wheel that fits ships.
 */
export async function fetchLockedForPlatforms(
  part: Part,
  lock: UvLock,
  exported: string,
): Promise<void> {
  const tools = toolsOf(part);
  const { version } = await interpreterOf(part);
  const file = path.join(fs.mkdtempSync(path.join(part.temporary, "export-")), "requirements.txt");
  fs.writeFileSync(file, exported);
  const sources = new Set<string>();
  for (const platform of otherPlatforms(part)) {
    const args = ["-I", "-c", SELECT, JSON.stringify(markersOf(platform)), file];
    for (const line of (await part.run(tools.python, args, { capture: true })).split("\n")) {
      const [, name = "", pin = ""] = /^([\w.-]+)(==\S+)?/.exec(line) ?? [];
      const files = lock.files.get(normalizeName(name) + pin);
      if (!files || (files.wheels.length === 0 && !files.source)) continue;
      const wheels = wantsSource(part, name)
        ? []
        : files.wheels.filter((url) => fits(url, platform, version));
      for (const url of wheels) await part.download(url);
      if (wheels.length === 0) sources.add(files.source ?? noFiles(line, platform));
    }
  }
  // pip learns what each needs to be built, which no lock file says.
  const own = textsAt(readPyproject(part.path("directory", ".")), "build-system", "requires");
  if (sources.size > 0) await fetchForPlatforms(part, tools, ["--no-deps", ...sources], {});
  // uv has its own back end built in.
  const needed = own.filter((requirement) => !/^uv[-_]build\b/.test(requirement));
  if (needed.length > 0) await fetchForPlatforms(part, tools, needed, {});
}

/** Whether the file at `url` is a wheel for `platform` and the version `python`. */
export function fits(url: string, platform: Platform, python: string): boolean {
  const tags = parseDistributionName(filenameOf(new URL(url)))?.tags;
  if (!tags) return false;
  const family = (tag: string): string =>
    tag.replace(/^(manylinux|musllinux|macosx)(\d+|_\d+_\d+)/, "$1");
  const accepted = [
    "any",
    ...wheelPlatforms(platform).map(family),
    platform.os === "darwin" && "macosx_universal2",
  ];
  const abis = ["none", "abi3", `cp${python.replace(".", "")}`];
  const minor = Number(python.split(".")[1]);
  return (
    tags.platform.split(".").some((tag) => accepted.includes(family(tag))) &&
    tags.abi.split(".").some((abi) => abis.includes(abi)) &&
    tags.python.split(".").some((tag) => /^(py|cp)3/.test(tag) && Number(tag.slice(3)) <= minor)
  );
}

function noFiles(requirement: string, platform: Platform): never {
  throw new ReleaseError(
    "PLATFORM_UNAVAILABLE",
    `uv.lock lists no file of ${requirement} for ${platformName(platform)}.`,
    "Lock a version that has a wheel for that platform or a source distribution, or leave the platform out.",
  );
}
