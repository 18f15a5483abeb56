import type { Part, RunOptions } from "../../recipes/recipe.js";
import { withGitVersion } from "./git-version.js";
import { compilerEnvironment } from "./project-part.js";
import { toolsOf } from "./tool.js";
import { Virtualenv } from "./virtualenv.js";

/** Runs the part's uv on its virtualenv, with these arguments or from this shell script. */
export function runUv(
  part: Part,
  command: readonly string[] | string,
  options: RunOptions = {},
): Promise<string> {
  const cwd = part.path("directory", ".");
  const venv = Virtualenv.of(part);
  return withGitVersion(part, cwd, (version) => {
    const place = { UV_PROJECT_ENVIRONMENT: venv.folder, UV_PYTHON: venv.python };
    const env = { ...compilerEnvironment(part), ...version, ...place, ...options.env };
    const how = { ...options, cwd, env, path: [toolsOf(part).bin] };
    return typeof command === "string" ? part.shell(command, how) : part.run("uv", command, how);
  });
}
