import fs from "node:fs";
import path from "node:path";
import type { RecordedRepository } from "../cache/manifest.js";
import { walk } from "../checkout/walk.js";
import { makeRepository, plainGit } from "../gateway/git/repository.js";
import type { Task } from "../support/events.js";
import { isFolder } from "../support/paths.js";
import { withTemporary } from "../support/temporary.js";
import { onDisk } from "../unpack/names.js";
import type { Entry } from "../unpack/read-entries.js";
import { visitMembers } from "../unpack/read-member.js";

/** Where the files of something that ships are. */
export interface Location {
  /** A folder, an archive or a Git pack. */
  place: string;
  /** Set for a Git pack. */
  commits?: readonly string[];
  /** Only this folder in it counts. It may lie under an archive's top folder. */
  within?: string;
}

export type VisitedFile = Pick<Entry, "path" | "size" | "chunks" | "read">;
type Verdict = "stop" | undefined | void;
type Visitor = (file: VisitedFile) => Verdict | Promise<Verdict>;

/** Shows `visit` each plain file, until it returns `"stop"`. A file that is no archive has none. */
export async function visitFiles(
  { place, commits, within }: Location,
  { signal }: Task,
  visit: Visitor,
): Promise<void> {
  const show: Visitor = (file) => {
    if (!within) return visit(file);
    const inner = [file.path, file.path.replace(/^[^/]*\//, "")].find((name) =>
      name.startsWith(`${within}/`),
    );
    return inner ? visit({ ...file, path: inner.slice(within.length + 1) }) : undefined;
  };
  const visitArchive = (archive: string): Promise<void> =>
    visitMembers(archive, { signal }, (entry) => (entry.type === "file" ? show(entry) : undefined));
  if (commits) return eachCommit(place, commits, signal, visitArchive);
  if (!isFolder(place)) return visitArchive(place);
  for (const { path: name, stats } of walk(place)) {
    signal?.throwIfAborted();
    const file = onDisk(place, name);
    const content = {
      chunks: () => fs.createReadStream(file),
      read: () => fs.promises.readFile(file),
    };
    if (stats.isFile() && (await show({ path: name, size: stats.size, ...content })) === "stop")
      return;
  }
}

/** What the build fetched of a repository. */
export function commitsOf({ refs, shallow = [] }: RecordedRepository): string[] {
  const named = Object.entries(refs).map(([ref, object]) => refs[`${ref}^{}`] ?? object);
  return [...new Set([...named, ...shallow])].sort();
}

function eachCommit(
  pack: string,
  commits: readonly string[],
  signal: AbortSignal | undefined,
  work: (tar: string) => Promise<void>,
): Promise<void> {
  return withTemporary({ signal }, async (temporary) => {
    const repository = makeRepository(path.join(temporary, "git"));
    // A repository must not hide its own files from the listing.
    fs.mkdirSync(path.join(repository, "info"), { recursive: true });
    fs.writeFileSync(path.join(repository, "info/attributes"), "* -export-ignore\n");
    const link = path.join(repository, "objects/pack/pack-shipped.pack");
    fs.symlinkSync(pack, link);
    await plainGit(repository, ["index-pack", link]);
    const tar = path.join(temporary, "commit.tar");
    for (const commit of commits.filter((name) => /^[\da-f]+$/.test(name))) {
      await plainGit(repository, ["archive", `--output=${tar}`, `${commit}^{tree}`]);
      await work(tar);
    }
  });
}
