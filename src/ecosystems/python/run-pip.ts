import { words } from "../../config/values.js";
import { ReleaseError } from "../../support/errors.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { isRemote } from "./index-list.js";
import { readPipSettings } from "./pip-settings.js";
import { fetchForPlatforms } from "./platforms.js";
import type { Virtualenv } from "./virtualenv.js";

export interface PipRequest extends RunOptions {
  /** Requirements and the options that choose among files, which `pip download` takes too. */
  wanted: readonly string[];
  /** Arguments for `pip install` alone. */
  extra?: readonly string[];
}

/** Installs into `venv`, and fetches the same for the release's other platforms. */
export async function pipInstall(part: Part, venv: Virtualenv, request: PipRequest): Promise<void> {
  await pipInstallHere(part, venv, request);
  await fetchForPlatforms(part, venv, request.wanted, activated(venv, request));
}

export async function pipInstallHere(
  part: Part,
  venv: Virtualenv,
  request: PipRequest,
): Promise<void> {
  const args = ["-I", "-m", "pip", "install", ...request.wanted, ...(request.extra ?? [])];
  try {
    await part.run(venv.python, args, activated(venv, request));
  } catch (error) {
    throw part.release.mode === "install" ? error : explainLocalFolders(error);
  }
}

function activated(venv: Virtualenv, options: RunOptions): RunOptions {
  const { path, env } = venv.activated;
  return { ...options, path, env: { ...env, ...options.env } };
}

function explainLocalFolders(error: unknown): unknown {
  if (!(error instanceof ReleaseError) || !error.output?.includes("No matching distribution"))
    return error;
  const settings = readPipSettings();
  const folders = ["find-links", "index-url", "extra-index-url"]
    .flatMap((name) => words(settings[name] ?? ""))
    .filter((location) => !isRemote(location));
  if (folders.length === 0) return error;
  const remedy =
    `Your pip settings name ${folders.join(", ")}, which a build does not see: files from a local folder would not ship. ` +
    "If the package is only there, serve the folder over HTTP, or copy the file into the project and add --find-links FOLDER to its requirements.";
  return Object.assign(new ReleaseError(error.code, error.message, remedy), {
    output: error.output,
  });
}
