import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { removeTree } from "../../../support/paths.js";
import type { SeedContext } from "../../ecosystem.js";

/** What each thread is given. They share `next`, the position of the first tarball not yet taken. */
interface Work {
  store: string;
  tarballs: string[];
  next: Int32Array;
}

/** Each takes about 45 MB. */
const MOST_THREADS = 2;
const SEEDING = "SOURCE_RELEASE_SEEDING";

export function pnpmStore(home: string): string {
  return path.join(home, ".local/share/pnpm/store");
}

/**
 * Node's arguments, and the variables, that let pnpm 10 load its code while the store is filled,
 * and hold it before it looks there. One that gives up waiting asks the gateway instead.
 */
export function untilSeeded(home: string): { args: string[]; env: Record<string, string> } {
  const script = path.join(home, "managers/until-seeded.cjs");
  const text = `setImmediate(() => {
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (let left = 12000; left > 0 && require("node:fs").existsSync(process.env.${SEEDING} ?? ""); left--)
    Atomics.wait(pause, 0, 0, 5);
});\n`;
  fs.mkdirSync(path.dirname(script), { recursive: true });
  fs.writeFileSync(script, text);
  return { args: ["--require", script], env: { [SEEDING]: partialStore(home) } };
}

function partialStore(home: string): string {
  return path.join(pnpmStore(home), "v10.partial");
}

/**
 * Unpacks the tarballs of pnpm 10's parts into its store, in a third of the time that pnpm takes to
 * ask for them. pnpm finds each by its digest, and falls back to the gateway for any that it misses.
 * Other major versions lay their stores out differently.
 */
export async function seedPnpmStore({ home, shipped, signal }: SeedContext): Promise<void> {
  const packages = shipped.filter(
    ({ id, recipes }) =>
      id.type === "npm" && recipes.some((name) => /^(pnpm|javascript)$/.test(name)),
  );
  const used = packages.some(({ id }) => id.name === "pnpm" && id.version.startsWith("10."));
  const store = path.join(pnpmStore(home), "v10");
  // pnpm sees the store whole or not at all.
  const partial = partialStore(home);
  if (fs.existsSync(partial)) await removeTree(partial);
  if (!used || fs.existsSync(store)) return;
  const tarballs = packages
    .filter(({ id }) => id.name !== "pnpm")
    .sort((a, b) => b.size - a.size)
    .map(({ file }) => file);

  fs.mkdirSync(partial, { recursive: true });
  try {
    // After a failure such as a full disk, pnpm fills the store itself and reports what it meets.
    if (await unpackInThreads(partial, tarballs, signal)) fs.renameSync(partial, store);
  } finally {
    await removeTree(partial);
  }
}

/** Whether every thread came to its end. */
async function unpackInThreads(
  store: string,
  tarballs: string[],
  signal: AbortSignal,
): Promise<boolean> {
  const next = new Int32Array(new SharedArrayBuffer(4));
  const workerData: Work = { store, tarballs, next };
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  const stop = (): void => void Atomics.store(next, 0, tarballs.length);
  signal.addEventListener("abort", stop);
  const script = `(${unpackTarballs.toString()})(require, require("node:worker_threads").workerData)`;
  const count = signal.aborted ? 0 : Math.min(os.availableParallelism(), MOST_THREADS);
  const statuses = await Promise.all(
    Array.from({ length: count }, () => {
      const worker = new Worker(script, { eval: true, execArgv: [], workerData }).on("error", stop);
      return new Promise((resolve) => worker.on("exit", resolve));
    }),
  );
  signal.removeEventListener("abort", stop);
  return !signal.aborted && statuses.every((status) => status === 0);
}

/**
 * Runs in a thread from its text, so it may use nothing outside itself. It leaves to pnpm every
 * tarball that is large, or that versions of pnpm might read in different ways.
 */
function unpackTarballs(load: NodeJS.Require, { store, tarballs, next }: Work): void {
  const files = load("node:fs") as typeof fs;
  const { hash } = load("node:crypto") as typeof import("node:crypto");
  const { gunzipSync } = load("node:zlib") as typeof import("node:zlib");
  const [BLOCK, LARGEST] = [512, 32 << 20];
  const made = new Set<string>();

  function read(file: string) {
    if (files.statSync(file).size > LARGEST) return undefined;
    const packed = files.readFileSync(file);
    const size = packed.readUInt32LE(packed.length - 4);
    if (size > LARGEST) return undefined;
    const tar = gunzipSync(packed, { chunkSize: size + BLOCK, maxOutputLength: LARGEST });
    const members = new Map<string, { mode: number; content: Buffer }>();
    for (let at = 0; tar[at];) {
      const field = (start: number, length: number): string =>
        tar.toString("utf8", at + start, at + start + length).split("\0", 1)[0]!;
      const [mode, length] = [parseInt(field(100, 8), 8), parseInt(field(124, 12), 8)];
      const type = field(156, 1);
      if (type !== "5" || length !== 0) {
        const whole = [field(345, 155), field(0, 100)].filter(Boolean).join("/");
        const name = whole.slice(whole.indexOf("/") + 1);
        const content = tar.subarray(at + BLOCK, at + BLOCK + length);
        const isOdd = name === whole || /\\|\/\/|\.\/|^\/|[./]$/.test(whole) || members.has(name);
        const isPlain = type === "0" && content.length === length && !isOdd;
        if (!isPlain || !(mode >= 0) || ![0, 0o111].includes(mode & 0o111)) return undefined;
        members.set(name, { mode, content });
      }
      at += BLOCK + Math.ceil(length / BLOCK) * BLOCK;
    }
    const { name, version } = JSON.parse(String(members.get("package.json")?.content));
    return { digest: hash("sha512", packed), members, name, version };
  }

  function write(kind: string, name: string, content: string | Buffer, mode = 0o666): void {
    const folder = `${store}/${kind}/${name.slice(0, 2)}`;
    if (!made.has(folder)) files.mkdirSync(folder, { recursive: true });
    made.add(folder);
    try {
      files.writeFileSync(`${folder}/${name.slice(2)}`, content, { mode, flag: "wx" });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
  }

  for (let file; (file = tarballs[Atomics.add(next, 0, 1)]);) {
    let tarball;
    try {
      tarball = read(file);
    } catch {
      // pnpm has words for what is wrong with it.
    }
    if (!tarball) continue;
    const { digest, members, name, version } = tarball;
    const listed = [...members].map(([member, { mode, content }]) => {
      const sum = hash("sha512", content, "buffer");
      if (mode & 0o111) write("files", `${sum.toString("hex")}-exec`, content, 0o755);
      else write("files", sum.toString("hex"), content);
      const integrity = `sha512-${sum.toString("base64")}`;
      return [member, { checkedAt: Date.now(), integrity, mode, size: content.length }] as const;
    });
    const id = `${name}@${version}`.replace(/[^\w@.~-]/g, "+").slice(0, 180);
    const index = JSON.stringify({ name, version, files: Object.fromEntries(listed) });
    write("index", `${digest.slice(0, 64)}-${id}.json`, index);
  }
}
