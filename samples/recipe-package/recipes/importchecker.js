import { writeCommands } from "./lib/part.js";

/** @type {import("source-release").Recipe} */
export const importchecker = {
  options: {
    path: "The folder to check. Default: src.",
    script: "The command's name. Default: importchecker.",
  },

  prepare(part) {
    part.options.path = part.path("path", "src");
  },

  async install(part) {
    part.creates(part.location);
    await writeCommands(part, new URL("lib/unused-imports.js", import.meta.url), {
      commands: { [part.options.script || "importchecker"]: "main" },
      settings: { root: part.root, folder: part.options.path },
    });
  },
};
