import fs from "node:fs";
import path from "node:path";
import v8 from "node:v8";
import { gunzipSync } from "node:zlib";
import { readIfPresent } from "../../../support/paths.js";
import { decodeLoosely } from "../../../support/text.js";
import { label } from "./graph.js";
import type { Notes } from "./notes.js";
import { namesPlace } from "./origin.js";

interface Ident {
  scope: string | null;
  name: string;
}

export interface BerryPackage extends Ident {
  locatorHash: string;
  reference: string;
  version: string | null;
  dependencies: Map<string, Ident & { descriptorHash: string; range: string }>;
  peerDependenciesMeta: Map<string, { optional?: boolean }>;
}

interface Linked {
  manifest?: { scripts?: Map<string, string> };
  misc?: { hasBindingGyp?: boolean };
}

/** What Yarn 2 and later keeps of its last install. Its maps go by hashes. */
export interface BerryState {
  storedPackages: Map<string, BerryPackage>;
  storedResolutions: Map<string, string>;
  /** The packages of other platforms. */
  disabledLocators?: Set<string>;
  storedBuildState?: Map<string, string>;
  linkersCustomData?: Map<string, { store?: Map<string, Linked> }>;
  installersCustomData?: BerryState["linkersCustomData"];
}

/** A path that the project's .yarnrc.yml sets, or else `usual`. */
export function berryPath(folder: string, key: string, usual: string): string {
  const settings = readIfPresent(path.join(folder, ".yarnrc.yml"));
  const given = new RegExp(`^${key}: *["']?([^"'#\r\n]*[^"'#\\s])`, "m").exec(settings)?.[1];
  return path.resolve(folder, given ?? usual);
}

export function readBerryState(folder: string): BerryState | undefined {
  const file = berryPath(folder, "installStatePath", ".yarn/install-state.gz");
  if (!fs.existsSync(file)) return undefined;
  try {
    const state = v8.deserialize(gunzipSync(fs.readFileSync(file))) as BerryState;
    // Yarn 2 lists its builds in a file of their own.
    const builds = readIfPresent(path.join(folder, ".yarn/build-state.yml")).match(/\w{128}/g);
    state.storedBuildState ??= new Map(builds?.map((hash) => [hash, ""]));
    return state;
  } catch {
    // Another Node wrote it, so it is not of this install.
    return undefined;
  }
}

export const identOf = ({ scope, name }: Ident): string => (scope ? `@${scope}/${name}` : name);

/** A package's reference without the wrappings for peers and patches. A path starts from the project. */
export function sourceOf({ reference }: BerryPackage): string {
  let source = reference.replace(/^virtual:[^#]*#/, "");
  while (source.startsWith("patch:"))
    source = decodeLoosely(/^patch:.[^@]*@([^#]*)/.exec(source)?.[1] ?? "");
  const [, file, asker] =
    /^(?:file|portal|link):([^#]*?)(?:#|::).*locator=([^&]*)/.exec(source) ?? [];
  if (file === undefined) return source.replace(/::.*/, "");
  return `file:${path.join(/@workspace:(.*)/.exec(decodeLoosely(asker!))?.[1] ?? ".", file)}`;
}

/** For the linkers that write node_modules. */
export function berryNotes({ storedPackages, storedBuildState }: BerryState): Notes {
  const sources = new Map<string, string>();
  const built = new Set<string>();
  for (const each of storedPackages.values()) {
    const key = `${identOf(each)}@${each.version}`;
    if (namesPlace(sourceOf(each))) sources.set(key, sourceOf(each));
    if (storedBuildState?.has(each.locatorHash)) built.add(key);
  }
  return {
    source: (installed, asked) =>
      [installed, ...asked]
        .map(({ name }) => sources.get(`${name}@${installed.version}`))
        .find(Boolean),
    ran: (scripted) => scripted.filter((each) => built.has(label(each))),
  };
}
