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
  if (/^[\w ./=-]+$/.test(script)) return script;
  return `printf '%s\\n' ${script.split("\n").map(shellQuote).join(" ")} | sh -e`;
}
