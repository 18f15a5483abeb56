import fs from "node:fs";
import { words } from "../config/values.js";
import { staysInside, writeAtomically } from "../support/paths.js";
import { ensureParent, refuseFolder } from "./folders.js";
import { fileMode, preparePath } from "./option-values.js";
import type { Part, Recipe } from "./recipe.js";

const VARIATION = "%(variation)s";

export const mkfile: Recipe = {
  options: {
    path: "The file to write.",
    content: "What the file holds.",
    "final-newline": "Whether to add a line break after the content. Default: false.",
    mode: "The file's permissions in octal. Default: 644.",
    createpath: "Whether to make missing parent folders. Default: false.",
    variations: `Words for each of which one file is written, with it in place of ${VARIATION}.`,
  },

  prepare(part) {
    if (part.options.content === undefined) part.required("content");
    fileMode(part);
    part.flag("createpath", false);
    part.options.path = preparePath(part);
    part.options.paths = [...files(part).keys()].join("\n");
  },

  async install(part) {
    for (const [file, content] of files(part)) {
      ensureParent(part, file, part.flag("createpath", false));
      refuseFolder(part, file);
      part.creates(file);
      await writeIfChanged(file, Buffer.from(content), fileMode(part));
    }
  },
};

/** Each file's path and content. */
function files(part: Part): Map<string, string> {
  const template = part.path("path");
  const content = `${part.options.content}${part.flag("final-newline", false) ? "\n" : ""}`;
  const variations = words(part.options.variations ?? "");
  if (variations.length === 0) return new Map([[template, content]]);
  if (variations.length > 1 && !template.includes(VARIATION)) {
    throw part.invalid("path", "is the same for every variation", `Put ${VARIATION} in it.`);
  }
  return new Map(
    variations.map((variation) => {
      const fill = (text: string): string => text.replaceAll(VARIATION, () => variation);
      if (staysInside(part.root, fill(template))) return [fill(template), fill(content)];
      const problem = `holds "${variation}", which leads the path out of the project`;
      throw part.invalid("variations", problem, "Keep every file inside the project.");
    }),
  );
}

/** An unchanged file keeps its time, so that `make` does not rebuild what depends on it. */
async function writeIfChanged(file: string, content: Buffer, mode: number): Promise<void> {
  const present = fs.lstatSync(file, { throwIfNoEntry: false });
  const sameMode = present?.isFile() && (present.mode & 0o7777) === mode;
  if (sameMode && content.equals(await fs.promises.readFile(file))) return;
  await writeAtomically(file, async (partial) => {
    await fs.promises.writeFile(partial, content, { mode });
    await fs.promises.chmod(partial, mode);
  });
}
