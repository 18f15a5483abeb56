import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import type { Package } from "../package-json.js";
import { projectSetting } from "../settings/project-setting.js";
import type { Notes } from "./notes.js";
import { namesPlace } from "./origin.js";

/** `trustedByDefault` says which of some packages Bun trusts in a project that lists none. */
export function bunNotes(
  { folder, json }: Package,
  trustedByDefault: (names: string[]) => Promise<string[]>,
): Notes {
  const overrides: Record<string, unknown> = { ...json.resolutions, ...json.overrides };
  return {
    source(installed, asked) {
      const override = asked.map(({ name }) => overrides[name]).find(Boolean);
      const spec =
        typeof override === "string" ? override : asked.map(({ spec }) => spec).find(namesPlace);
      if (!spec || !namesPlace(spec)) return undefined;
      // Bun may write no lock file, but it leaves the commit in each Git package.
      const commit = /[\da-f]{7,}$/.exec(readIfPresent(path.join(installed.folder, ".bun-tag")));
      return commit ? spec.replace(/(#.*)?$/, `#${commit[0]}`) : override ? spec : undefined;
    },
    async ran(scripted) {
      const bunfig = readIfPresent(path.join(folder, "bunfig.toml"));
      if (/^\s*ignoreScripts\s*=\s*true/m.test(bunfig)) return [];
      if (projectSetting(folder, "ignore-scripts") === "true") return [];
      const trusted = Array.isArray(json.trustedDependencies)
        ? json.trustedDependencies
        : await trustedByDefault(scripted.flatMap(({ name, origin }) => (origin ? [] : name)));
      return scripted.filter(({ name, bundler }) => !bundler && trusted.includes(name));
    },
  };
}
