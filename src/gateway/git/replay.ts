import fs from "node:fs";
import path from "node:path";
import type { RecordedRepository } from "../../cache/manifest.js";
import { once } from "../../support/once.js";
import { readProcess } from "../../support/processes.js";
import type { GitRemote } from "../backend.js";
import { notInRelease } from "../failures.js";
import { largeFileIn, parseWant } from "./large-files.js";
import { makeRepository, PLAIN_GIT, plainGit, presentObjects, writeRefs } from "./repository.js";

/** Serves a recorded repository from its pack, which is indexed under `temporary` on first use. */
export function replayRepository(
  recorded: RecordedRepository,
  distributions: string,
  temporary: string,
): GitRemote {
  const { url, refs, head, file, shallow, largeFiles = {} } = recorded;
  const open = once(async () => {
    const repository = makeRepository(fs.mkdtempSync(path.join(temporary, "git-")));
    if (!file) return repository;
    const pack = path.join(repository, "objects/pack/pack-shipped.pack");
    fs.symlinkSync(path.join(distributions, file), pack);
    if (shallow) fs.writeFileSync(path.join(repository, "shallow"), `${shallow.join("\n")}\n`);
    await plainGit(repository, ["index-pack", pack]);
    writeRefs(repository, Object.entries(refs));
    return repository;
  });
  const unpackLarge = once(async (want: string) => {
    const [repository, large] = [await open(), parseWant(want)!];
    const blob = largeFiles[large.oid];
    if (!blob) return repository;
    const script = 'git --git-dir="$1" cat-file blob "$2" > "$3"';
    const args = ["-c", script, "sh", repository, blob, largeFileIn(repository, large)];
    await readProcess("/bin/sh", args, { env: PLAIN_GIT });
    return repository;
  });
  return {
    refs,
    head,
    async provide(wants) {
      if (parseWant(wants[0])) return unpackLarge(wants[0]!);
      const repository = await open();
      const present = await presentObjects(repository, wants);
      const absent = wants.find((want) => !present.has(want));
      if (absent) throw notInRelease(`${url}#${absent}`);
      return repository;
    },
  };
}
