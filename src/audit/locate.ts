import fs from "node:fs";
import path from "node:path";
import { visitFiles } from "../bundle/visit-files.js";
import { type PackageId, packageKey } from "../cache/manifest.js";
import type { PackageFile } from "../gateway/index-format.js";
import type { Unpacked } from "../install/unpack-release.js";
import type { Task } from "../support/events.js";
import { DISTRIBUTIONS, isFolder, staysInside } from "../support/paths.js";
import { LIMITS } from "../unpack/entry.js";
import type { Inventory, InventoryFile, InventoryPackage } from "./inventory.js";
import type { Located } from "./licensing.js";

/** Finds the files of what an unpacked release ships. */
export interface Locator {
  file(file: InventoryFile): Located;
  /** Its downloads, or its place in the source or in another package. */
  package(item: InventoryPackage): Located[];
  /** As an ecosystem reads it. */
  open(located: Located, id: PackageId): PackageFile;
}

const LARGEST_DESCRIPTOR = 16e6;

export function locator({ root, manifest }: Unpacked, inventory: Inventory, task: Task): Locator {
  const folder = path.join(root, DISTRIBUTIONS);
  const shipped = new Map(manifest.downloads.filter(({ file }) => file).map((it) => [it.url, it]));
  const packs = new Map(inventory.repositories.map(({ file, commits }) => [file, commits]));
  const byKey = new Map(inventory.packages.map((it) => [packageKey(it), it]));
  const locateFile: Locator["file"] = ({ url, file }) => ({
    url,
    place: path.join(folder, file),
    commits: packs.get(file),
  });

  function locate(item: InventoryPackage | undefined, seen: InventoryPackage[] = []): Located[] {
    if (!item || seen.includes(item)) return [];
    const { origin } = item;
    if (origin?.kind === "source") {
      // The release may be a stranger's, so the path must not lead out of it.
      const place = path.join(root, origin.path);
      return staysInside(root, place) && fs.existsSync(place) ? [{ url: "file:", place }] : [];
    }
    if (origin?.kind === "inside") {
      return locate(byKey.get(origin.parent), [...seen, item]).map((outer) => ({
        ...outer,
        within: path.posix.join(outer.within ?? "", origin.path),
      }));
    }
    const commit = origin?.kind === "git" ? origin.commit : "";
    return item.files
      .map(locateFile)
      .map((it) => (it.commits?.includes(commit) ? { ...it, commits: [commit] } : it));
  }

  return {
    file: locateFile,
    package: (item) => locate(item),
    open: (located, id) => ({
      id,
      url: URL.parse(located.url) ?? new URL("file:"),
      async member(pattern) {
        // Formats expect the top folder that a package's own archive has.
        const bare = located.commits ?? located.within ?? isFolder(located.place);
        let content: Buffer | undefined;
        await visitFiles(located, task, async (file) => {
          const name = bare ? `package/${file.path}` : file.path;
          if (file.size > LARGEST_DESCRIPTOR || name.search(pattern) < 0) return;
          content = await file.read();
          return "stop";
        });
        return content;
      },
      download(url) {
        const { file, size = 0 } = shipped.get(url) ?? {};
        if (!file || size > LIMITS.readBytes) return undefined;
        return fs.readFileSync(path.join(folder, file));
      },
    }),
  };
}
