import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { writeAtomically } from "../support/paths.js";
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
  /** The request's values of the headers by which the server chose it. */
  vary?: Record<string, string>;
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
  /** The bodies that this process has written. */
  readonly added = new Set<string>();
  private readonly root: string;
  private readonly made = new Set<string>();

  constructor(readonly directory: string) {
    this.root = path.join(directory, "v1");
  }

  /** One of the cache's own folders, which only its owner may enter. */
  folder(name: "content" | "urls" | "git" | "machines" | "ports" | "tmp"): string {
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
      this.added.add(file);
      return { file, sha256: digest, size };
    } catch (error) {
      fs.rmSync(temporary, { force: true });
      throw error;
    }
  }

  /** The entry under `key`. One that is damaged in any way counts as absent. */
  async lookup(key: string): Promise<CacheEntry | undefined> {
    const file = this.entryFile(key);
    const entry = fs.existsSync(file) && this.readEntry(file);
    if (!entry || !(await isIntact(entry))) return undefined;
    // Pruning goes by the time of last use.
    await fs.promises.utimes(file, new Date(), new Date()).catch(() => {});
    return entry;
  }

  /** The entry in `file`, unless the file is missing or damaged. Its body is not checked. */
  readEntry(file: string): CacheEntry | undefined {
    try {
      const { check, ...entry } = JSON.parse(fs.readFileSync(file, "utf8")) as CacheEntry & {
        check: string;
      };
      if (check !== sha256(path.basename(file) + JSON.stringify(entry))) return undefined;
      const { body } = entry;
      return {
        ...entry,
        body: body && { ...body, file: path.join(this.folder("content"), body.sha256) },
      };
    } catch {
      return undefined;
    }
  }

  async remember(
    key: string,
    { url, status, headers, validators, body, vary }: CacheEntry,
  ): Promise<void> {
    const file = this.entryFile(key);
    const saved = {
      url,
      status,
      headers,
      validators,
      body: body && { sha256: body.sha256, size: body.size },
      vary,
    };
    const text = JSON.stringify({
      ...saved,
      check: sha256(path.basename(file) + JSON.stringify(saved)),
    });
    await writeAtomically(file, async (temporary) => fs.writeFileSync(temporary, text));
  }

  private entryFile(key: string): string {
    return path.join(this.folder("urls"), `${sha256(key)}.json`);
  }
}

export async function isIntact({ body }: CacheEntry): Promise<boolean> {
  return !body || (await digestFile(body.file).catch(() => "")) === body.sha256;
}
