import { ReleaseError } from "../support/errors.js";
import { hiddenFolders } from "./hiding.js";

/** Says so where a command failed on a path in the hidden home. `own` is the run's folder, which may lie there. */
export function namingHiddenFile(error: unknown, own: string): unknown {
  if (!(error instanceof ReleaseError) || error.code !== "COMMAND_FAILED") return error;
  const lines = (error.output ?? "")
    .split("\n")
    .filter((line) => /No such file|ENOENT|not found/i.test(line) && !line.includes(own));
  const home = hiddenFolders().find((folder) => lines.some((line) => line.includes(`${folder}/`)));
  if (!home) return error;
  const remedy = `The build cannot see ${home}, since no target will have your files. Put the file in the project or fetch it in a \`download\` part; for a toolchain, put its commands on PATH.`;
  return Object.assign(error, { remedy });
}
