import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import { scriptsThatRan } from "../managers/npm-scripts.js";
import { parseLoosely } from "../package-json.js";
import { projectSetting } from "../settings/project-setting.js";
import { type Installed, label } from "./graph.js";
import type { ReadNotes } from "./notes.js";
import { namesPlace } from "./origin.js";

interface Entry {
  resolved?: string;
  optional?: boolean;
  devOptional?: boolean;
}

export const npmNotes: ReadNotes = ({ folder, json }) => {
  let entries: Record<string, Entry> | undefined;
  const entry = (installed: Installed): Entry => {
    entries ??=
      parseLoosely<{ packages?: Record<string, Entry> }>(
        readIfPresent(path.join(folder, "node_modules/.package-lock.json")),
      ).packages ?? {};
    return entries[path.relative(folder, installed.folder)] ?? {};
  };
  const overrides = JSON.stringify(json.overrides ?? "");
  return {
    source(installed, asked) {
      if (!json.overrides && !asked.some(({ spec }) => namesPlace(spec))) return undefined;
      const { resolved } = entry(installed);
      // A registry's tarball has an address too, but nothing asks for it by that.
      const named =
        asked.some(({ spec }) => spec === resolved) || overrides.includes(`"${resolved}"`);
      return named || !resolved?.startsWith("http") ? resolved : undefined;
    },
    ran(scripted) {
      const ran = scriptsThatRan(folder);
      if (ran) return scripted.filter((each) => ran.has(label(each)));
      return projectSetting(folder, "ignore-scripts") === "true" ? [] : [...scripted];
    },
    // Some versions leave the dependencies of another platform's optional package behind.
    isStray: (installed) => Boolean(entry(installed).optional ?? entry(installed).devOptional),
  };
};
