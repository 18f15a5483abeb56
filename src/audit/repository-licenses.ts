import fs from "node:fs";
import path from "node:path";
import type { Task } from "../support/events.js";
import { makeRepository, plainGit } from "../gateway/git/repository.js";
import { withTemporary } from "../support/temporary.js";
import { type LicenseFile, readLicenseFiles } from "./license-files.js";

/** The licence and notice files of `commits`, which are in the Git pack `pack`. */
export function readRepositoryLicenses(
  pack: string,
  commits: readonly string[],
  { signal }: Task,
): Promise<LicenseFile[]> {
  return withTemporary({ signal }, async (temporary) => {
    const repository = makeRepository(path.join(temporary, "git"));
    const link = path.join(repository, "objects/pack/pack-shipped.pack");
    fs.symlinkSync(pack, link);
    await plainGit(repository, ["index-pack", link]);
    const tar = path.join(temporary, "commit.tar");
    const files: LicenseFile[] = [];
    for (const commit of commits.filter((name) => /^[\da-f]+$/.test(name))) {
      await plainGit(repository, ["archive", `--output=${tar}`, `${commit}^{tree}`]);
      files.push(...(await readLicenseFiles(tar, { signal })));
    }
    return files;
  });
}
