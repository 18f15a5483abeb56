import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { sha256 } from "../cache/digest.js";
import { errorCode, toReleaseError, usageError } from "../support/errors.js";
import { removeTree, STATE } from "../support/paths.js";
import { removeIfKilled } from "../support/processes.js";
import { DEFAULT_CONFIG } from "../record/find-config.js";
import type { NetworkOptions } from "../record/user-network.js";
import { InstalledState } from "../run/state.js";
import { withTemporary } from "../support/temporary.js";
import { download } from "./download.js";
import { buildProject } from "./project.js";
import {
  parseRequirements,
  readWorkingSet,
  toArguments,
  type TypedOptions,
  type WorkingSet,
  workingSetFile,
} from "../ecosystems/table.js";

export type { InstalledPackage, WorkingSet } from "../ecosystems/table.js";

export interface InstallOptions extends TypedOptions, NetworkOptions {
  /** The folder that gets `bin` and `parts/packages`. It is made if need be. */
  directory: string;
}

export interface UsePackageOptions
  extends
    Pick<
      TypedOptions,
      "versions" | "allowHosts" | "preferFinal" | "useDependencyLinks" | "environment"
    >,
    NetworkOptions {
  /** A link page, a folder of tarballs or a registry. Default: the user's registry. */
  url?: string;
  /** Where the application keeps such packages. Default: `.packages` beside its package.json. */
  directory?: string;
}

const PART = "packages";

/** Installs npm packages, as one `packages` part, in place of what an earlier call put there. */
export function install(
  requirements: string | readonly string[],
  options: InstallOptions,
): Promise<WorkingSet> {
  return withTemporary(options ?? {}, async (temporary) => {
    const { directory, signal, onEvent, cache, offline, ...rest } = options ?? {};
    if (!directory) throw usageError("No directory was given.", "Name the folder to install in.");
    const isProject =
      fs.existsSync(path.join(directory, DEFAULT_CONFIG)) ||
      new InstalledState(path.resolve(directory)).parts.some(({ name }) => name !== PART);
    if (isProject)
      throw usageError(
        `${directory} has parts of its own.`,
        "Add a packages part there, or name another folder.",
      );
    fs.mkdirSync(directory, { recursive: true });
    const config = path.join(temporary, "install.cfg");
    fs.writeFileSync(
      config,
      `[release]\nparts = ${PART}\nparts-directory = parts\n[${PART}]\nrecipe = packages\n[pins]\n`,
    );
    const args = toArguments(PART, [requirements].flat(), rest);
    const built = await buildProject({
      directory,
      signal,
      onEvent,
      cache,
      offline,
      config,
      arguments: args,
    });
    return readWorkingSet(locationIn(built.directory));
  });
}

/** Imports a package, after installing it in the application's own folder if it is not there. */
export async function usePackage<Module = Record<string, unknown>>(
  requirement: string,
  options: UsePackageOptions = {},
): Promise<Module> {
  const [first, ...more] = parseRequirements(requirement);
  if (!first || more.length > 0)
    throw usageError(`"${requirement}" does not name one package.`, "Give NAME or NAME@RANGE.");
  const [name, spec] = first;
  const entry = name.replace("/", "+") + (spec === "*" ? "" : `@${sha256(spec).slice(0, 12)}`);
  const folder = path.resolve(
    options.directory ?? path.join(applicationFolder(), ".packages"),
    entry,
  );
  const loader = path.join(locationIn(folder), "load.mjs");
  if (!fs.existsSync(loader)) {
    await installWhole(requirement, folder, options).catch((error: unknown) => {
      throw toReleaseError(error, options.signal);
    });
  }
  const load = (await import(pathToFileURL(loader).href)) as {
    default(name: string): Promise<Module>;
  };
  return load.default(name);
}

/** Installs beside `folder` and renames, so it is whole or absent. Of two at once, the first wins. */
async function installWhole(
  requirement: string,
  folder: string,
  { url, ...options }: UsePackageOptions,
): Promise<void> {
  fs.mkdirSync(path.dirname(folder), { recursive: true });
  const directory = fs.mkdtempSync(path.join(path.dirname(folder), ".partial-"));
  const callOff = removeIfKilled(directory);
  try {
    const source =
      url && ((await offersLinks(url, options.signal)) ? { findLinks: [url] } : { index: url });
    await install(requirement, {
      scripts: [],
      ...options,
      ...source,
      directory,
      relativePaths: true,
    });
    fs.writeFileSync(
      path.join(locationIn(directory), "load.mjs"),
      "export default (name) => import(name);\n",
    );
    // These two name the folder that is about to be renamed.
    fs.rmSync(workingSetFile(locationIn(directory)));
    await removeTree(path.join(directory, STATE));
    fs.chmodSync(directory, 0o755);
    await fs.promises.rename(directory, folder).catch((error: unknown) => {
      if (!["ENOTEMPTY", "EEXIST"].includes(errorCode(error) ?? "")) throw error;
    });
  } finally {
    await removeTree(directory);
    callOff();
  }
}

/** Whether `url` is a path, a tarball or a page with links to tarballs, and so no registry. */
async function offersLinks(url: string, signal: AbortSignal | undefined): Promise<boolean> {
  if (!/^https?:/i.test(url) || /\.(tgz|tar\.gz)([?#]|$)/i.test(url)) return true;
  // A registry need not answer at its root.
  const page = await download(url, { signal }).catch(() => undefined);
  if (!page) return false;
  const text = fs.readFileSync(page.path, "latin1");
  if (page.temporary) fs.rmSync(page.path);
  return /href\s*=[^>]*\.(tgz|tar\.gz)/i.test(text);
}

/** The folder of the package that holds the main script; failing that, the script's own. */
function applicationFolder(): string {
  const script = process.argv[1];
  const start = script && fs.existsSync(script) ? fs.realpathSync(script) : path.resolve("_");
  for (let folder = start; folder !== path.dirname(folder); folder = path.dirname(folder))
    if (fs.existsSync(path.join(folder, "package.json"))) return folder;
  return path.dirname(start);
}

function locationIn(directory: string): string {
  return path.join(directory, "parts", PART);
}
