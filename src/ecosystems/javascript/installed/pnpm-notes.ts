import path from "node:path";
import semver from "semver";
import { readIfPresent } from "../../../support/paths.js";
import { splitSpec } from "../managers/lock.js";
import { readYaml } from "../read-yaml.js";
import { type Installed, label } from "./graph.js";
import type { ReadNotes } from "./notes.js";

/** The lists of packages in node_modules/.modules.yaml and in the project's settings. */
interface Builds {
  ignoredBuilds?: string[];
  pendingBuilds?: string[];
  ignoredBuiltDependencies?: string[];
  neverBuiltDependencies?: string[];
  onlyBuiltDependencies?: string[];
  allowBuilds?: Record<string, unknown>;
  packageManager?: string;
}

export const pnpmNotes: ReadNotes = ({ folder, json }) => {
  const sources = foreignPackages(
    readIfPresent(path.join(folder, "node_modules/.pnpm/lock.yaml")) ||
      readIfPresent(path.join(folder, "pnpm-lock.yaml")),
  );
  return {
    source(installed) {
      // The store's folder for a registry's version starts with that version.
      const plain = `/${label(installed).replace("/", "+")}`;
      if (["/", "_"].some((end) => installed.folder.includes(plain + end))) return undefined;
      return sources.get(label(installed)) ?? sources.get(`${installed.name}@`);
    },
    async ran(scripted) {
      const state: Builds = (await readYaml(path.join(folder, "node_modules/.modules.yaml"))) ?? {};
      const workspace = await readYaml(path.join(folder, "pnpm-workspace.yaml"));
      const settings: Builds = { ...json.pnpm, ...workspace };
      const skipped = [
        state.ignoredBuilds,
        state.pendingBuilds,
        settings.ignoredBuiltDependencies,
        settings.neverBuiltDependencies,
        Object.entries(settings.allowBuilds ?? {}).flatMap(([key, on]) =>
          on === false ? key : [],
        ),
      ].flatMap((list) => list ?? []);
      // Later versions note what this list leaves out.
      const only = /^pnpm@\d\./.test(state.packageManager ?? "") && settings.onlyBuiltDependencies;
      return scripted.filter(
        (each) =>
          !each.bundler &&
          !skipped.some((spec) => fits(each, String(spec))) &&
          (!only || only.includes(each.name)),
      );
    },
  };
};

function fits({ name, version, origin }: Installed, spec: string): boolean {
  const [named, range] = splitSpec(spec.replace(/^\/|\(.*/g, ""));
  if (named !== name) return false;
  if (!range) return true;
  return semver.validRange(range) ? semver.satisfies(version, range) : origin !== undefined;
}

/** The sources of a lock file's packages from no registry. Parsing it whole would take too long. */
function foreignPackages(lock: string): Map<string, string> {
  const sources = new Map<string, string>();
  const entries =
    /^ {2}['"]?(\S.*?)['"]?:\n {4}resolution: \{(.*(?:repo|tarball|directory): .*)\}((?:\n {4}.*)*)/gm;
  for (const [, key = "", resolution = "", rest = ""] of lock.matchAll(entries)) {
    const [repo, commit, tarball, directory] = ["repo", "commit", "tarball", "directory"].map(
      (name) => new RegExp(`(?:^|, )${name}: '?(.*?)'?(?:, |$)`).exec(resolution)?.[1],
    );
    const field = (name: string): string | undefined =>
      new RegExp(`^ {4}${name}: '?([^'\n]+)`, "m").exec(rest)?.[1];
    // Some registries' packages have a `tarball` too, and only they have their version in the key.
    if (!directory && !field("version")) continue;
    const source = repo ? `git+${repo}#${commit}` : directory ? `file:${directory}` : tarball!;
    sources.set(`${field("name") ?? splitSpec(key)[0]}@${field("version") ?? ""}`, source);
  }
  return sources;
}
