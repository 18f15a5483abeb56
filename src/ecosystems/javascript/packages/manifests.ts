import fs from "node:fs";
import path from "node:path";
import { readPackageJson } from "../package-json.js";
import type { Part } from "../../../recipes/recipe.js";
import { type Linked, localPath, standIn } from "./develop.js";
import type { Requirements } from "./requirements.js";

const MARK = "Written by the packages recipe of source-release.";

/** The package.json files from which npm installs in `top`, by path. */
export function manifestsFor(
  part: Part,
  top: string,
  requirements: Requirements,
  linked: Linked,
): Map<string, string> {
  const specs = (given: object | undefined, base: string, place: string): Record<string, string> =>
    Object.fromEntries(
      Object.entries(given ?? {}).map(([name, spec]) => {
        if (linked.has(name)) return [name, "*"];
        const file = localPath(part, base, String(spec));
        return [name, file ? `file:${path.relative(place, file)}` : spec];
      }),
    );
  const files = new Map<string, string>();
  const add = (folder: string, json: object): void =>
    void files.set(path.join(folder, "package.json"), `${JSON.stringify(json, null, 2)}\n`);

  const dependencies = specs(Object.fromEntries(requirements), part.root, top);
  for (const [name, { folder, json }] of linked) {
    const place = standIn(top, name);
    dependencies[name] = `file:${path.relative(top, place)}`;
    add(place, {
      name,
      version: json.version,
      dependencies: specs(json.dependencies, folder, place),
      optionalDependencies: specs(json.optionalDependencies, folder, place),
      peerDependencies: specs(json.peerDependencies, folder, place),
      peerDependenciesMeta: json.peerDependenciesMeta,
      devDependencies: json.scripts?.prepare && specs(json.devDependencies, folder, place),
    });
  }
  add(top, { description: MARK, private: true, dependencies });
  return files;
}

export function writeManifests(files: ReadonlyMap<string, string>): void {
  for (const [file, text] of files) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
  }
}

/** The recipe replaces what is in its location, so that must be empty or its own. */
export function refuseForeignLocation(part: Part): void {
  const { location } = part;
  if (!fs.existsSync(location) || fs.readdirSync(location).length === 0) return;
  if (readPackageJson(location)?.description === MARK) return;
  throw part.invalid(
    "location",
    `is ${path.relative(part.root, location) || "."}, which holds other files`,
    "Give the packages a folder of their own.",
  );
}
