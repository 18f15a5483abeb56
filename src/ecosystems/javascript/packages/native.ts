import path from "node:path";
import { lines } from "../../../config/values.js";
import { shellQuote } from "../../../support/text.js";
import { givenVariables } from "../../../recipes/option-values.js";
import type { Part } from "../../../recipes/recipe.js";

export const NATIVE_OPTIONS = {
  "include-dirs": "Folders with headers for native addons, one on each line.",
  "library-dirs": "Folders with libraries for native addons, one on each line.",
  rpath: "Folders in which the addons find shared libraries at run time, one on each line.",
  libraries: "The names of libraries to link the addons with.",
  "link-objects": "Object files and archives to link the addons with, one on each line.",
  define: "Macros to define, as NAME or NAME=VALUE.",
  undef: "Macros to undefine.",
};

/** The build settings as the variables that node-gyp's Makefiles read. */
export function nativeEnvironment(part: Part): Record<string, string> {
  const paths = (option: string): string[] =>
    lines(part.options[option] ?? "").map((line) =>
      /^(\$\{?ORIGIN|@loader_path)/.test(line) ? line : path.resolve(part.root, line),
    );
  const compiler = [
    ...paths("include-dirs").map((folder) => `-I${folder}`),
    ...items(part, "define", /^[A-Za-z_]\w*(=|$)/).map((macro) => `-D${macro}`),
    ...items(part, "undef", /^[A-Za-z_]\w*$/).map((macro) => `-U${macro}`),
  ];
  const linker = [
    ...paths("library-dirs").map((folder) => `-L${folder}`),
    ...paths("rpath").flatMap((folder) => ["-Xlinker", "-rpath", "-Xlinker", folder]),
    ...linkedEarly([
      ...paths("link-objects"),
      ...items(part, "libraries", /^\w[\w.+-]*$/).map((name) => `-l${name}`),
    ]),
  ];
  if (compiler.length + linker.length === 0) return {};
  return {
    CPPFLAGS: extended(part, "CPPFLAGS", compiler),
    LDFLAGS: extended(part, "LDFLAGS", linker),
    // A package that would fetch a prebuilt addon takes no notice of the flags.
    npm_config_build_from_source: "true",
  };
}

/** Items stand between commas or white space, which double quotes protect. */
function items(part: Part, option: string, shape: RegExp): string[] {
  const found = part.options[option]?.match(/(?:"(?:\\.|[^"\\\n])*"|[^\s,])+/g) ?? [];
  const wrong = found.find((item) => !shape.test(item));
  if (wrong === undefined) return found;
  const remedy = "Write plain names, with commas or spaces between them and none around =.";
  throw part.invalid(option, `holds "${wrong}", which is not a name`, remedy);
}

/** LDFLAGS come before the addon's objects, where a GNU linker would drop what is not yet needed. */
function linkedEarly(inputs: string[]): string[] {
  if (inputs.length === 0 || process.platform === "darwin") return inputs;
  return ["-Wl,--push-state,--no-as-needed,--whole-archive", ...inputs, "-Wl,--pop-state"];
}

/** `flags` after those that the variable holds anyway. Both make and the shell will read them. */
function extended(part: Part, variable: string, flags: readonly string[]): string {
  const quoted = flags.map((flag) => shellQuote(flag).replaceAll("$", "$$$$"));
  return [givenVariables(part)[variable] ?? "", ...quoted].join(" ").trim();
}
