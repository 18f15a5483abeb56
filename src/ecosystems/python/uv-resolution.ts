import fs from "node:fs";
import path from "node:path";
import { parseDistributionName } from "./index/names.js";
import { filenameOf } from "../../support/urls.js";
import { RESOLVING_USER } from "../../gateway/resolving.js";
import { isFile, isInside, readIfPresent } from "../../support/paths.js";
import { redactUrls } from "../../support/secrets.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { interpreterOf } from "./interpreter.js";
import { toolsOf } from "./tool.js";
import { readUvLock, type UvLock } from "./uv-lock.js";
import { fits } from "./uv-platforms.js";

type RunUv = (args: readonly string[], options: RunOptions) => Promise<string>;

interface Resolution {
  /** The lock file, from the project's root. */
  file: string;
  text: string;
}

const HEADING = "# Resolved when this release was made.\n";
/** Stands for the project's folder, which is elsewhere at each install. */
const ROOT = "<source-release-root>";
const TAGS = "from pip._vendor.packaging.tags import sys_tags; print(*sys_tags())";

/** The options that ask for a new resolution, which `--frozen` refuses. */
export const RESOLVES_AFRESH = /^(-U|--upgrade|--no-sources)$/;

/** The lock file that the project brings. */
export function ownLock(part: Part): UvLock | undefined {
  const file = path.join(part.path("directory", "."), "uv.lock");
  return isResolved(file) ? undefined : readUvLock(part, file);
}

/** The lock file that uv has used, which for a workspace's member lies above its folder. */
export function workspaceLock(part: Part): UvLock | undefined {
  const file = lockPlaces(part).find(isFile);
  return file ? readUvLock(part, file) : undefined;
}

/**
 * Writes a lock file for a project that has none. uv resolves for every Python, platform, extra
 * and group at once, which a release's index pages cannot answer. So it resolves only when the
 * release is made, with what applies of `syncArguments`, and every install gets the result.
 */
export async function provideLock(
  part: Part,
  syncArguments: readonly string[],
  uv: RunUv,
): Promise<UvLock | undefined> {
  if (part.release.mode === "build") return undefined;
  const remembered = await part.remember("lock", async () =>
    JSON.stringify(await resolve(part, syncArguments, uv)),
  );
  const resolution = JSON.parse(remembered) as Resolution | null;
  if (!resolution) return undefined;
  const file = path.join(part.root, resolution.file);
  fs.writeFileSync(file, HEADING + resolution.text.replaceAll(ROOT, () => quotedRoot(part)));
  return readUvLock(part, file);
}

/** The text of the lock file that the part will use, before anything is built. */
export async function lockText(part: Part): Promise<string> {
  const remembered = ownLock(part) ? "null" : await part.remember("lock", () => "null");
  const resolution = JSON.parse(remembered) as Resolution | null;
  return resolution?.text ?? readIfPresent(lockPlaces(part).find(isFile));
}

/** The project's folder as it stands inside a TOML string. */
function quotedRoot({ root }: Part): string {
  return JSON.stringify(root).slice(1, -1);
}

function isResolved(file: string): boolean {
  return readIfPresent(file).startsWith(HEADING);
}

/** Gives `null` where uv takes a lock file of the project's after all, as for a workspace's member. */
async function resolve(
  part: Part,
  syncArguments: readonly string[],
  uv: RunUv,
): Promise<Resolution | null> {
  const places = lockPlaces(part);
  // Another part's may be for another Python.
  for (const file of places.filter(isResolved)) fs.rmSync(file);
  const own = new Map(places.filter(isFile).map((file) => [file, fs.readFileSync(file)]));
  const help = await uv(["lock", "--help"], { capture: true });
  // What it left in uv's cache would be installed from there, and so be missing from the release.
  const env = { ...(await resolvingProxy(part)), UV_NO_CACHE: "true" };
  await uv(["lock", ...knownOptions(syncArguments, help)], { env });
  for (const [file, content] of own) fs.writeFileSync(file, content);
  const file = places.find(isFile);
  if (!file || own.has(file)) return null;
  const whole = fs.readFileSync(file, "utf8");
  const forAnother = syncArguments.some((word) => /^(-p|--python)/.test(word));
  const text = forAnother ? whole : keepWheels(whole, await wheelTest(part));
  return {
    file: path.relative(part.root, file),
    text: redactUrls(text).replaceAll(quotedRoot(part), ROOT),
  };
}

/** Where uv may put the lock file, nearest first: a workspace has one, at its root. */
function lockPlaces(part: Part, folder = part.path("directory", ".")): string[] {
  const parent = path.dirname(folder);
  const above = parent !== folder && isInside(part.root, parent) ? lockPlaces(part, parent) : [];
  return [path.join(folder, "uv.lock"), ...above];
}

async function resolvingProxy(part: Part): Promise<Record<string, string>> {
  const url = URL.parse(await part.shell('printf %s "$https_proxy"', { capture: true }));
  if (!url) return {};
  url.username = RESOLVING_USER;
  const names = ["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"];
  return Object.fromEntries(names.map((name) => [name, url.href]));
}

/** The options among `words` that a command's `help` lists, with their values. */
function knownOptions(words: readonly string[], help: string): string[] {
  const known = help.match(/^ {2,6}(-\w, )?--[\w-]+/gm)?.flatMap((line) => line.trim().split(", "));
  let kept = false;
  return words.filter((word) => {
    const option = /^(--[\w-]+|-\w)/.exec(word)?.[0];
    if (option) kept = known?.includes(option) ?? false;
    return kept;
  });
}

/** Whether the wheel at a URL suits this machine or another platform of the release. */
async function wheelTest(part: Part): Promise<(url: string) => boolean> {
  const printed = await part.run(toolsOf(part).python, ["-I", "-c", TAGS], { capture: true });
  const here = printed.split(/\s+/).map((tag) => tag.split("-"));
  const { version } = await interpreterOf(part);
  return (url) => {
    const tags = parseDistributionName(filenameOf(new URL(url)))?.tags;
    if (!tags) return true;
    const offered = [tags.python, tags.abi, tags.platform].map((field) => field.split("."));
    return (
      here.some((tag) => offered.every((choices, index) => choices.includes(tag[index]!))) ||
      otherPlatforms(part).some((platform) => fits(url, platform, version))
    );
  };
}

/** Drops the other wheels, since an index gains some for new Pythons long after a version is out. */
function keepWheels(lock: string, suits: (url: string) => boolean): string {
  const wheel = /^ +\{ url = "([^"]+)".*\},\n/gm;
  return lock
    .split(/^(?=\[\[package\]\])/m)
    .map((entry) =>
      /^source = \{ registry /m.test(entry)
        ? entry
            .replace(wheel, (line, url: string) => (suits(url) ? line : ""))
            .replace(/^wheels = \[\n\]\n/m, "")
        : entry,
    )
    .join("");
}
