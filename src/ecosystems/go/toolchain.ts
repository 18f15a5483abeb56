import fs from "node:fs";
import path from "node:path";
import semver from "semver";
import { findCommand, isFile } from "../../support/paths.js";
import { runProcess } from "../../support/processes.js";
import { copyFiles, filesUnder } from "../toolchain-copy.js";
import {
  nearestFile,
  type Toolchain,
  type ToolchainRequest,
  type ToolchainSource,
  unavailable,
  unreadableWish,
  type Wish,
} from "../toolchain.js";
import { fetchGo, GO } from "./toolchain/proxy.js";

export const toolchain: ToolchainSource = { commands: /^go(fmt)?$/, find };

const VERSION = /^(\d+\.\d+)(\.\d+|(?:rc|beta)\d+)?$/;
/** The first Go that is published as a module. It builds whatever older ones do. */
const OLDEST = "1.21.0";

/**
 * The newest release that a `toolchain` or `go` line names. `go 1.24` names none, and is only a
 * least version, so this machine's serves if it is new enough.
 */
async function find(request: ToolchainRequest): Promise<Toolchain[]> {
  const wishes = readWishes(request);
  const own = await ownGo(request);
  const named = wishes
    .map(({ text }) => text)
    .filter((text) => VERSION.exec(text)![2] && compare(text, OLDEST) >= 0);
  const least = wishes.map(({ text }) => (VERSION.exec(text)![2] ? text : `${text}.0`));
  const candidates = [...least, OLDEST, ...(named.length === 0 && own ? [own.version] : [])];
  const version = candidates.sort(compare).at(-1)!;
  const found =
    (await fetchGo(request, version)) ?? (own?.version === version ? copyGo(own) : undefined);
  if (found) return [found];
  throw unavailable(
    `Go ${version}`,
    wishes,
    "Set GOPROXY to a proxy that serves golang.org/toolchain and the checksum database, or install that Go here.",
  );
}

function readWishes({ root, parts }: ToolchainRequest): Wish[] {
  const files = parts.flatMap(({ folder }) =>
    ["go.work", "go.mod"].flatMap((name) => nearestFile(root, folder, name) ?? []),
  );
  return files.flatMap((file) =>
    [
      ...fs
        .readFileSync(file, "utf8")
        .matchAll(/^[ \t\ufeff]*(?:go[ \t]+(?=\d)|toolchain[ \t]+go)([^\s/-]+)/gm),
    ].map(([, text]) => {
      const wish = { file: path.relative(root, file), text: text! };
      if (!VERSION.test(wish.text)) throw unreadableWish(wish, "Go", "1.24.2");
      return wish;
    }),
  );
}

function compare(a: string, b: string): number {
  const asSemver = (text: string): string => text.replace(/(rc|beta)/, ".0-$1.");
  return semver.compare(asSemver(a), asSemver(b), { loose: true });
}

async function ownGo({
  temporary: cwd,
  signal,
}: ToolchainRequest): Promise<{ version: string; root: string } | undefined> {
  if (!findCommand("go")) return undefined;
  const env = { ...process.env, GOTOOLCHAIN: "local", GOFLAGS: "", GOWORK: "off" };
  const { stdout } = await runProcess("go", ["env", "GOVERSION", "GOROOT"], { cwd, env, signal });
  const [, version, root] = /^go(\d+\.\d+(?:\.|rc|beta)\d+).*\n(.+)/.exec(stdout) ?? [];
  return version && root ? { version, root } : undefined;
}

/** Go finds its root from its own place, so any whole one can be moved. */
function copyGo({ version, root }: { version: string; root: string }): Toolchain | undefined {
  if (!isFile(path.join(root, "bin/go"))) return undefined;
  const files = filesUnder(root, "", /^(api|doc|test)$|\/testdata$|_test\.go$/);
  const stage = async (folder: string): Promise<void> => copyFiles(files, folder);
  return { ...GO, version, sources: [], copied: [...files.values()], stage };
}
