import path from "node:path";
import { words } from "../../config/values.js";
import { ReleaseError } from "../../support/errors.js";
import { normalizeName } from "./index/names.js";
import { isInside, staysInside } from "../../support/paths.js";
import type { Part } from "../../recipes/recipe.js";
import { readIni } from "./project-files.js";
import { localRequirement, requireInside } from "./requirements.js";
import { installTool, lockFor, requirementFor } from "./tool.js";

/** What running a configuration takes, in a form that holds wherever the release is unpacked. */
export interface BuildoutPlan {
  /** zc.buildout and what it runs on. */
  requirements: string[];
  /** The exact versions in its `[versions]`, by name. */
  pins: Record<string, string>;
  /** Assignments that keep its caches from hiding downloads. */
  overrides: string[];
  /** Its `bin-directory`, relative to the project. */
  bin: string;
  /** Its `eggs-directory` and `develop-eggs-directory`, likewise. */
  eggs: string;
  developEggs: string;
}

interface Report {
  options: Record<string, string>;
  versions: Record<string, string>;
  /** Every file and URL that set something. */
  sources: string[];
}

/** Stops zc.buildout once it has read its configuration, which is before it makes any folder. */
const REPORT = `
import json, os, sys
from zc.buildout import buildout
def report(self):
    options = dict(self["buildout"].items())
    versions = dict(self[options["versions"]].items()) if options.get("versions") else {}
    keys = [key for section in self._annotated.values() for key in section.values()]
    pinned = self._annotated.get(options.get("versions"), {})
    versions = {name: value for name, value in versions.items()
                if getattr(pinned.get(name), "source", "") != "DEFAULT_VALUE"}
    sources = sorted({getattr(key, "source", "") for key in keys})
    print("\\n" + json.dumps({"options": options, "versions": versions, "sources": sources}), flush=True)
    os._exit(0)
buildout.Buildout._setup_logging = report
buildout.main(sys.argv[1:])`;

/** What older majors need, since they cannot run on today's versions and do not say so. */
const OLD_FOUNDATIONS: Record<string, Record<string, string>> = {
  2: { setuptools: "<52" },
  3: { setuptools: "<67", pip: "<24", wheel: "<0.46" },
  4: { setuptools: "<81" },
};

/** Has the real zc.buildout read the configuration, with all that it extends, and checks the result. */
export async function planBuildout(
  part: Part,
  config: string,
  args: readonly string[],
): Promise<BuildoutPlan> {
  // Pins that are easy to see save shipping a second zc.buildout.
  const seen = [path.join(path.dirname(config), "versions.cfg"), config].map(
    (file) => readIni(file).versions,
  );
  const option = "buildout-version";
  const lock = lockFor("zc.buildout", part.options[option], `${part.name}:${option}`);
  const tools = await installTool(part, requirementsFor(part, Object.assign({}, ...seen)), lock);
  const printed = await part.run(tools.python, ["-I", "-c", REPORT, "-c", config, ...args], {
    capture: true,
  });
  const { options, versions, sources } = JSON.parse(printed.trim().split("\n").pop()!) as Report;
  const absolute = (place: string): string =>
    path.resolve(options.directory!, localRequirement(place) ?? place.replace(/^~/, "/~"));
  // `~` is the build's own home, which lies in the project only by the way.
  const isOwn = (place: string): boolean =>
    staysInside(part.root, absolute(place)) && !isInside(part.home, absolute(place));

  for (const option of ["eggs-directory", "develop-eggs-directory"]) {
    if (isOwn(options[option]!) || part.release.mode === "build") continue;
    throw new ReleaseError(
      "OUTSIDE_PROJECT",
      `The buildout's ${option} lies outside the project. Eggs that are there would not be downloaded, and so not ship.`,
      `Remove the option, or pass buildout:${option}=${option.replace("-directory", "")}.`,
    );
  }
  for (const option of ["develop", "find-links", "index"]) {
    for (const place of words(options[option] ?? "").filter(
      (word) => !/^(?!file)[\w+]+:\/\//.test(word),
    ))
      requireInside(part, absolute(place), `The buildout's ${option}`);
  }
  for (const file of sources.filter(
    (file) => /^(\/|file:)/.test(file) && !isInside(part.temporary, file),
  ))
    requireInside(part, absolute(file), "The buildout's extends");
  const caches = ["download-cache", "extends-cache"].filter(
    (option) => options[option] && !isOwn(options[option]),
  );
  return {
    requirements: requirementsFor(part, versions),
    pins: Object.fromEntries(
      Object.entries(versions)
        .filter(([, pin]) => /^\d\S*$/.test(pin))
        .sort(),
    ),
    overrides: caches.map((option) => `buildout:${option}=`),
    eggs: path.relative(part.root, absolute(options["eggs-directory"]!)),
    developEggs: path.relative(part.root, absolute(options["develop-eggs-directory"]!)),
    bin: isOwn(options["bin-directory"]!)
      ? path.relative(part.root, options["bin-directory"]!)
      : "bin",
  };
}

function requirementsFor(part: Part, versions: Record<string, string>): string[] {
  const pins = new Map(
    Object.entries(versions).map(([name, version]) => [normalizeName(name), version]),
  );
  const pinOf = (name: string): string | undefined =>
    /^[\d<>=!~][\w<>=!~., *]*$/.exec(pins.get(name) ?? "")?.[0];
  const version = part.options["buildout-version"] || pinOf("zc-buildout");
  const old = OLD_FOUNDATIONS[/^=*\s*(\d+)/.exec(version ?? "")?.[1] ?? ""] ?? {};
  const others = ["setuptools", "pip", "wheel", "packaging", "platformdirs"]
    .map((name) => [name, pinOf(name) ?? old[name]] as const)
    .filter(([name, pin]) => pin || name === "pip");
  return [
    requirementFor("zc.buildout", version),
    ...others.map(([name, pin]) => requirementFor(name, pin)),
  ];
}
