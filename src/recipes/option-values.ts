import { parseBoolean, parseEnvironment, shellWords, strayTextHint } from "../config/values.js";
import { ReleaseError } from "../support/errors.js";
import type { Part } from "./recipe.js";

/** An option read by `parse`, whose complaint is given the option's file and line. */
export function parsed<T>(
  part: Part,
  option: string,
  parse: (text: string) => T,
  fallback = "",
): T {
  try {
    return parse(part.options[option] ?? fallback);
  } catch (error) {
    throw error instanceof ReleaseError ? part.invalid(option, error.message, error.remedy) : error;
  }
}

/** An option that holds arguments for a command. */
export function argumentsIn(part: Part, option: string, fallback = ""): string[] {
  return parsed(part, option, shellWords, fallback);
}

/** An option that names what to run, or says whether to run the recipe's usual command. */
export function commandOption(part: Part, option: string): string | boolean {
  const text = part.options[option] ?? "true";
  return text !== "" && (parseBoolean(text) ?? text);
}

export function testOption(part: Part): string | boolean {
  return commandOption(part, "test");
}

/** The user's variables under those of the `environment` options, for a recipe that adds to one. */
export function givenVariables(part: Part): NodeJS.ProcessEnv {
  return {
    ...process.env,
    ...parseEnvironment(part.lookup("release", "environment") ?? ""),
    ...parsed(part, "environment", parseEnvironment),
  };
}

/** The `mode` option. The default does not depend on the umask, so that every install is alike. */
export function fileMode(part: Part): number {
  const text = part.options.mode || "644";
  const digits = /^(?:0o?)?([0-7]{3,4})$/.exec(text)?.[1];
  if (digits) return parseInt(digits, 8);
  throw part.invalid(
    "mode",
    `is "${text}", which is not an octal mode`,
    "Write 644, 755 or the like.",
  );
}

/** The `path` option. Quotes or a comment in it make a legal name, but seldom the one meant. */
export function preparePath(part: Part): string {
  const hint = strayTextHint(part.required("path"));
  if (hint) part.warn(`The path is ${part.options.path}. ${hint}`);
  return part.path("path");
}
