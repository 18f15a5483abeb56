import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { writeAtomically } from "../paths.js";
import { digestFile, sha256 } from "./digest.js";

/** A body on disk. Nothing writes to `file` again. */
export interface Stored {
  file: string;
  sha256: string;
  size: number;
}

/** What a URL last answered. */
export interface CacheEntry {
  url: string;
  status: number;
  headers: Record<string, string>;
  /** The request headers that ask whether the body is still current. */
  validators?: Record<string, string>;
  body?: Stored;
}

export function defaultCacheDirectory(): string {
  const base = process.env.XDG_CACHE_HOME || path.join(os.homedir(), ".cache");
  return path.resolve(base, "source-release");
}

/**
 * Downloads kept between releases. A body is renamed into place before the entry that names it,
 * and is checked whenever it is looked up, so any number of runs may share the cache or be killed.
 */
export class SharedCache {
  private readonly root: string;
  private readonly made = new Set<string>();

  constructor(readonly directory: string) {
    this.root = path.join(directory, "v1");
  }

  /** One of the cache's own folders, which only its owner may enter. */
  folder(name: "content" | "urls" | "git" | "ports" | "tmp"): string {
    const folder = path.join(this.root, name);
    if (!this.made.has(name)) fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.made.add(name);
    return folder;
  }

  async add(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<Stored> {
    const temporary = path.join(this.folder("tmp"), randomBytes(12).toString("hex"));
    const hash = createHash("sha256");
    let size = 0;
    try {
      const descriptor = fs.openSync(temporary, "wx", 0o444);
      try {
        for await (const chunk of chunks) {
          hash.update(chunk);
          size += chunk.length;
          fs.writeFileSync(descriptor, chunk);
        }
      } finally {
        fs.closeSync(descriptor);
      }
      const digest = hash.digest("hex");
      const file = path.join(this.folder("content"), digest);
      fs.renameSync(temporary, file);
      return { file, sha256: digest, size };
    } catch (error) {
      fs.rmSync(temporary, { force: true });
      throw error;
    }
  }

  /** The entry under `key`. One that is damaged in any way counts as absent. */
  async lookup(key: string): Promise<CacheEntry | undefined> {
    try {
      const { check, ...entry } = JSON.parse(fs.readFileSync(this.entryFile(key), "utf8")) as {
        check: string;
      } & CacheEntry;
      if (check !== sha256(key + JSON.stringify(entry))) return undefined;
      if (!entry.body) return entry;
      const file = path.join(this.folder("content"), entry.body.sha256);
      if ((await digestFile(file)) !== entry.body.sha256) return undefined;
      return { ...entry, body: { ...entry.body, file } };
    } catch {
      return undefined;
    }
  }

  async remember(key: string, entry: CacheEntry): Promise<void> {
    const { body } = entry;
    const saved = { ...entry, body: body && { sha256: body.sha256, size: body.size } };
    const text = JSON.stringify({ ...saved, check: sha256(key + JSON.stringify(saved)) });
    await writeAtomically(this.entryFile(key), async (file) => fs.writeFileSync(file, text));
  }

  private entryFile(key: string): string {
    return path.join(this.folder("urls"), `${sha256(key)}.json`);
  }
}
