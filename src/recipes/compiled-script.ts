import path from "node:path";
import { shellQuote } from "../support/text.js";
import type { Part } from "./recipe.js";

/** `script` as one line that runs in the part's folder, after the `NAME=value` words `variables`. */
export function plainScript(part: Part, variables: readonly string[], script: string): string {
  const folder = path.relative(part.root, part.path("directory", "."));
  return [
    ...(variables.length > 0 ? [`export ${variables.join(" ")}`] : []),
    ...(folder ? [`cd ${shellQuote(`./${folder}`)}`] : []),
    script,
  ].join(" && ");
}

/** A user's script as one command. */
export function asCommand(script: string): string {
  return /^[\w ./=-]+$/.test(script) ? script : `sh -ec ${shellQuote(script)}`;
}

/** The tools that the part's `command` needs. Warns that a tarball cannot answer it as Git did. */
export function checkCommand(part: Part): string[] {
  const { command } = part.options;
  if (command && part.release.source.commit)
    part.warn(
      `the tarballs have no Git history. If \`${command}\` asks Git for a version, give it one in ${part.name}:command.`,
    );
  return /^make\b/.test(command ?? "") ? ["make"] : [];
}
