import { ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";
import { MAIN, type Operator, OPTION_NAME, SECTION_NAME } from "./entry.js";

export interface Assignment {
  section: string;
  option: string;
  operator: Operator;
  value: string;
}

const ASSIGNMENT = new RegExp(
  `^(?!-)(?:(${SECTION_NAME}):)?(${OPTION_NAME}?)\\s*([+-]?=)(.*)$`,
  "s",
);

/** Whether `argument` sets an option. A flag, a URL or a path that holds `=` does not. */
export function isAssignment(argument: string): boolean {
  return match(argument) !== undefined;
}

/** Reads `section:option=value`, or the same with `+=` or `-=`. The default section is `release`. */
export function parseAssignment(argument: string): Assignment {
  const assignment = match(argument);
  if (assignment) return assignment;
  throw new ReleaseError(
    "CONFIG_ARGUMENT",
    `The argument "${redactUrls(argument).replace(/=.*/s, "=...")}" does not set an option.`,
    "Write it as section:option=value.",
  );
}

function match(argument: string): Assignment | undefined {
  const [, section, option, operator, value = ""] = ASSIGNMENT.exec(argument) ?? [];
  if (option === undefined || (section ? /^\// : /\//).test(option)) return undefined;
  return { section: section ?? MAIN, option, operator: operator as Operator, value: value.trim() };
}
