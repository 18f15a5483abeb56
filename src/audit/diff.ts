import { createHash } from "node:crypto";
import fs from "node:fs";
import { pacer, plainMode } from "../checkout/walk.js";
import type { Task } from "../support/events.js";
import { remembered } from "../support/once.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { compareText } from "../support/text.js";
import { onDisk } from "../unpack/names.js";
import { comparePackages, type LicenseChange, type PackageChanges } from "./diff-packages.js";
import { type Contents, describeContents, type Inspection } from "./inspect.js";
import { allFiles, type InventoryFile } from "./inventory.js";
import { type OpenRelease, withRelease } from "./open-release.js";
import { describeOrigin } from "./wording.js";
import { SOURCE_FILES } from "../install/source-files.js";

export interface DiffOptions extends Task {
  /** The earlier archive. */
  old: string;
  new: string;
}

export interface Difference {
  old: Pick<Inspection, "archive" | "name" | "sha256" | "size">;
  new: Difference["old"];
  /** Whether the archives are the same, byte for byte. */
  identical: boolean;
  /** Lines of `inspect`'s heading that differ, such as the commit or the toolchain. */
  origin: Array<{ label: string; old: string; new: string }>;
  packages: PackageChanges;
  /** Downloads that belong to no package, and repositories, by URL. */
  downloads: { added: Single[]; removed: Single[] };
  repositories: Array<{ url: string; old: string[]; new: string[] }>;
  /** Each licence of a package, download or repository in both releases that is now another. */
  licenses: LicenseChange[];
  /** URLs that gave each release other bytes, index pages and repositories aside. */
  replaced: Array<{ url: string; old: InventoryFile; new: InventoryFile }>;
  /** Downloads that nothing vouches for, and that were absent or vouched for before. */
  unvouched: InventoryFile[];
  /** Paths of the source, the installer and the engine. */
  files: { added: string[]; removed: string[]; changed: string[] };
}

type Single = Inspection["downloads"][number];

interface Side extends Contents {
  digests: Map<string, string>;
}

/** Says what changed between two releases. None of their code runs. */
export async function diffReleases(options: DiffOptions): Promise<Difference> {
  const read = (archive: string): Promise<Side> =>
    withRelease({ ...options, archive }, async (release) => ({
      ...describeContents(release),
      digests: await digestTree(release, options),
    }));
  const [before, after] = [await read(options.old), await read(options.new)];
  const { licenses, ...packages } = comparePackages(before.packages, after.packages);
  const singles = ({ downloads, repositories }: Side): Single[] => [...repositories, ...downloads];
  const tolerated = new Set(before.unvouched.map(({ url, sha256 }) => `${sha256} ${url}`));
  const [was, is] = [describeOrigin(before), describeOrigin(after)];
  return {
    old: identify(before),
    new: identify(after),
    identical: before.sha256 === after.sha256,
    origin: Object.keys(is)
      .map((label) => ({ label, old: was[label]!, new: is[label]! }))
      .filter((line) => line.old !== line.new),
    packages,
    downloads: {
      added: withoutUrlsOf(singles(after), singles(before)),
      removed: withoutUrlsOf(singles(before), singles(after)),
    },
    repositories: changedAtUrl(before.repositories, after.repositories)
      .map(([a, b]) => ({ url: a.url, old: a.commits, new: b.commits }))
      .filter((change) => change.old.join() !== change.new.join()),
    licenses: [
      ...(before.project.license === after.project.license
        ? []
        : [
            {
              name: after.project.name ?? after.name,
              old: before.project.license ?? null,
              new: after.project.license ?? null,
            },
          ]),
      ...licenses,
      ...changedAtUrl(singles(before), singles(after))
        .filter(([a, b]) => a.license !== b.license)
        .map(([a, b]) => ({ name: b.url, old: a.license ?? null, new: b.license ?? null })),
    ],
    replaced: changedAtUrl(plainFiles(before), plainFiles(after)).map(([a, b]) => ({
      url: a.url,
      old: a,
      new: b,
    })),
    unvouched: after.unvouched.filter(({ url, sha256 }) => !tolerated.has(`${sha256} ${url}`)),
    files: compareTrees(before.digests, after.digests),
  };
}

function identify({ archive, name, sha256, size }: Side): Difference["old"] {
  return { archive, name, sha256, size };
}

function plainFiles(side: Side): InventoryFile[] {
  return allFiles({ ...side, repositories: [] });
}

function withoutUrlsOf<T extends InventoryFile>(files: T[], others: T[]): T[] {
  const urls = new Set(others.map(({ url }) => url));
  return files.filter(({ url }) => !urls.has(url));
}

/** Pairs of files with one URL and other bytes. A URL may have a body for each `Accept` header. */
function changedAtUrl<T extends InventoryFile>(before: T[], after: T[]): Array<[T, T]> {
  const earlier = new Map<string, T[]>();
  for (const file of before) remembered(earlier, file.url, () => []).push(file);
  return after.flatMap((file): Array<[T, T]> => {
    const [first, ...rest] = earlier.get(file.url) ?? [];
    const same = [first, ...rest].some((other) => other?.sha256 === file.sha256);
    return first && !same ? [[first, file]] : [];
  });
}

function compareTrees(before: Side["digests"], after: Side["digests"]): Difference["files"] {
  const paths = [...new Set([...before.keys(), ...after.keys()])].sort(compareText);
  return {
    added: paths.filter((path) => !before.has(path)),
    removed: paths.filter((path) => !after.has(path)),
    changed: paths.filter(
      (path) => before.has(path) && after.has(path) && before.get(path) !== after.get(path),
    ),
  };
}

/** The lists and digests are left out, since they change whenever a download or a file does. */
async function digestTree({ root, tree }: OpenRelease, { signal }: Task): Promise<Side["digests"]> {
  const lists = ["manifest.json", "SHA256SUMS", SOURCE_FILES].map(
    (name) => `${DISTRIBUTIONS}/${name}`,
  );
  const pace = pacer(signal);
  const digests = new Map<string, string>();
  for (const { path, stats } of tree.filter(({ path }) => !lists.includes(path))) {
    await pace();
    const file = onDisk(root, path);
    const hash = createHash("sha256").update(stats.isFile() ? `${plainMode(stats)} ` : "link ");
    if (!stats.isFile()) hash.update(fs.readlinkSync(file, "buffer"));
    else if (stats.size < 1e6) hash.update(fs.readFileSync(file));
    else
      for await (const chunk of fs.createReadStream(file, { signal })) hash.update(chunk as Buffer);
    digests.set(path, hash.digest("hex"));
  }
  return digests;
}
