import { encodeName } from "../../unpack/names.js";
import type { Job } from "../options.js";
import { fields, git } from "./run.js";

/** Those of `files`, relative to `cwd`, that `.gitattributes` marks for LFS or `export-subst`. */
export async function filesWithAttributes(
  job: Job,
  cwd: string,
  files: readonly string[],
): Promise<{ lfs: string[]; exportSubst: string[] }> {
  const marked = { lfs: [] as string[], exportSubst: [] as string[] };
  if (files.length === 0) return marked;
  const answers = fields(
    await git(job, cwd, ["check-attr", "-z", "--stdin", "filter", "export-subst"], {
      config: ["core.attributesFile=/dev/null"],
      input: encodeName(files.map((file) => `${file}\0`).join("")),
    }),
  );
  for (let at = 0; at < answers.length; at += 3) {
    const [file = "", attribute, value] = answers.slice(at, at + 3);
    if (attribute === "filter" && value === "lfs") marked.lfs.push(file);
    if (attribute === "export-subst" && value === "set") marked.exportSubst.push(file);
  }
  return marked;
}
