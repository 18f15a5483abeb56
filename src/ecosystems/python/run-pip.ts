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
  const { wanted, extra = [] } = request;
  const { path, env } = venv.activated;
  const options = { ...request, path, env: { ...env, ...request.env } };
  try {
    await part.run(venv.python, ["-I", "-m", "pip", "install", ...wanted, ...extra], options);
  } catch (error) {
    throw part.release.mode === "install" ? error : explainLocalFolders(error);
  }
  await fetchForPlatforms(part, venv, wanted, options);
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
