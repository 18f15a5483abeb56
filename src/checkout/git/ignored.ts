import fs from "node:fs";
import path from "node:path";
import { warn } from "../../support/events.js";
import { findCommand } from "../../support/paths.js";
import { listed } from "../../support/text.js";
import { onDisk } from "../../unpack/names.js";
import type { Job } from "../options.js";
import { ask, fields } from "./run.js";

const LIST = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];

/**
 * A plain folder ships whole, even what the `repositories` inside it ignore. That may be a
 * neighbour's build, which is wanted, or a file of secrets, which is not.
 */
export async function warnOfIgnored(
  folder: string,
  repositories: readonly string[],
  job: Job,
): Promise<void> {
  const shipped: string[] = [];
  for (const repository of findCommand("git") ? repositories : []) {
    for (const name of fields(await ask(job, path.join(folder, repository), LIST))) {
      const file = `${repository}/${name}`;
      if (fs.lstatSync(onDisk(job.tree, file), { throwIfNoEntry: false })) shipped.push(file);
    }
  }
  if (shipped.length > 0)
    warn(
      job,
      `The source is no repository, so the release holds files that Git ignores. Move away any that are private:${listed(shipped)}`,
    );
}
