import path from "node:path";
import semver from "semver";
import {
  nearestFile,
  type ToolchainRequest,
  unreadableWish,
  versionFile,
  type Wish,
} from "../../toolchain.js";
import { readJsonObject } from "../package-json.js";

export interface RangeWish extends Wish {
  range: string;
  /** It asks for the newest release, not for any in a range. */
  newest?: boolean;
}

type Engine = { name?: string; version?: unknown };

interface Stated {
  engines?: Record<string, unknown>;
  volta?: Record<string, unknown>;
  devEngines?: Partial<Record<"runtime" | "packageManager", Engine | Engine[]>>;
  packageManager?: unknown;
}

/** The names of the long-term lines, from Node 4 on. */
const LINES = "argon boron carbon dubnium erbium fermium gallium hydrogen iron jod krypton".split(
  " ",
);
const EVEN_LINES = Array.from({ length: 20 }, (_, at) => 20 + 2 * at).join(" || ");

export function nodeWishes(request: ToolchainRequest): RangeWish[] {
  const { root, parts } = request;
  const files = parts.flatMap(({ folder }) =>
    versionFile(root, folder, [".nvmrc", ".node-version"], /^node(js)?$/),
  );
  return [...files, ...stated(request, "node")].map((wish) => {
    const text = wish.text.toLowerCase();
    if (/^(node|stable|latest|current)$/.test(text)) return { ...wish, range: "*", newest: true };
    if (/^lts(\/\*)?$/.test(text)) return { ...wish, range: EVEN_LINES };
    const line = LINES.indexOf(text.replace(/^lts[/-]/, ""));
    return line < 0 ? withRange(wish, "Node") : { ...wish, range: String(4 + 2 * line) };
  });
}

export function npmWishes(request: ToolchainRequest): RangeWish[] {
  // Projects of other managers put a sentence there, to stop npm.
  return stated(request, "npm")
    .filter(({ text }) => semver.validRange(text))
    .map((wish) => withRange(wish, "npm"));
}

function withRange(wish: Wish, name: string): RangeWish {
  const range = semver.validRange(wish.text, { loose: true });
  if (range === null) throw unreadableWish(wish, name, "22 or 22.12.0");
  return { ...wish, range };
}

/** What the parts' package.json files say of `tool`. */
function stated({ root, parts }: ToolchainRequest, tool: string): Wish[] {
  return parts.flatMap(({ folder }) => {
    const file = nearestFile(root, folder, "package.json");
    if (!file) return [];
    const { engines, volta, devEngines, packageManager } = readJsonObject<Stated>(file)!;
    const declared = [devEngines?.runtime, devEngines?.packageManager].flat();
    return [
      engines?.[tool],
      volta?.[tool],
      declared.find((engine) => engine?.name === tool)?.version,
      new RegExp(`^${tool}@([^+]+)`).exec(String(packageManager))?.[1],
    ].flatMap((text) =>
      typeof text === "string" ? { file: path.relative(root, file), text } : [],
    );
  });
}
