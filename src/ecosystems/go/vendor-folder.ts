import fs from "node:fs";
import path from "node:path";
import type { Part } from "../../recipes/recipe.js";
import { errorCode, type ReleaseError } from "../../support/errors.js";
import { readIfPresent, removeTree } from "../../support/paths.js";
import { openWorkspace } from "./workspace.js";

/** Where Go looks for the part's vendor folder. */
export function vendorFolder(part: Part): string {
  const { workspace, runOptions } = openWorkspace(part);
  return path.join(workspace.file ? path.dirname(workspace.file) : runOptions.cwd, "vendor");
}

export function isVendored(part: Part): boolean {
  return fs.existsSync(path.join(vendorFolder(part), "modules.txt"));
}

/**
 * Has Go write the vendor folder at `output`. It may tidy the module's files as it does, which is
 * undone. Returns whether it had changed the requirements.
 */
export async function writeVendorFolder(part: Part, output: string): Promise<boolean> {
  const { workspace, runOptions } = openWorkspace(part);
  const files = [
    ...workspace.modules.flatMap((at) => ["go.mod", "go.sum"].map((name) => path.join(at, name))),
    ...(workspace.file ? [workspace.file, `${workspace.file}.sum`] : []),
  ].map((file) => ({ file, content: fs.existsSync(file) ? fs.readFileSync(file) : undefined }));
  const changed = ({ file, content }: (typeof files)[number]): boolean =>
    readIfPresent(file) !== (content?.toString() ?? "");
  try {
    const args = [workspace.file ? "work" : "mod", "vendor", "-o", output];
    await part.run("go", args, { ...runOptions, capture: true });
    return files.some((each) => each.file.endsWith("go.mod") && changed(each));
  } finally {
    for (const { file, content } of files.filter(changed)) {
      if (content) fs.writeFileSync(file, content);
      else fs.rmSync(file);
    }
  }
}

/** Fetches what a vendor folder holds beyond the build's needs: all platforms', tags' and tests'. */
export async function fetchForVendor(part: Part): Promise<void> {
  if (isVendored(part)) return;
  const scratch = fs.mkdtempSync(path.join(part.temporary, "vendor-"));
  try {
    await writeVendorFolder(part, path.join(scratch, "vendor"));
  } catch (error) {
    if (!["COMMAND_FAILED", "LOCK_STALE"].includes(errorCode(error) ?? "")) throw error;
    const said = (error as ReleaseError).output?.trim().split("\n").at(-1)?.trim() ?? "";
    part.warn(`Go cannot make a vendor folder, so \`package --vendor\` will not work. ${said}`);
  } finally {
    await removeTree(scratch);
  }
}
