import fs from "node:fs";
import path from "node:path";
import type { Tie, Toolchain } from "../cache/manifest.js";
import { ReleaseError } from "../support/errors.js";
import { type Task } from "../support/events.js";
import { findCommand, realPath } from "../support/paths.js";
import { currentPlatform, platformName } from "../support/platform.js";
import { runProcess } from "../support/processes.js";
import type { Tool } from "../recipes/recipe.js";
import { toolchainEnvironment } from "./environment.js";

/** Every release runs on Node. Headers fit one version, and prebuilt addons one major version. */
export const NODE: Tool = {
  command: "node",
  tie(url, version) {
    if (url.includes(`/node-v${version}-headers`)) return version;
    return new RegExp(`node[-.](v|abi)${process.versions.modules}\\b`).test(url)
      ? version.split(".")[0]
      : undefined;
  },
};

/** The version of each tool. Throws, naming all of them, if any is missing. */
export async function readToolVersions(
  tools: Iterable<Tool>,
  root: string,
  task: Task,
): Promise<Record<string, string>> {
  const env = { ...process.env, ...toolchainEnvironment() };
  const found = [...tools].map((tool) => ({ tool, file: findCommand(tool.command, env.PATH) }));
  const missing = found.filter(({ file }) => !file).map(({ tool }) => tool.command);
  if (missing.length > 0) {
    const error = new ReleaseError(
      "TOOL_MISSING",
      `The build needs ${missing.join(", ")}, which this machine does not have.`,
      "Install what is missing, or add its folder to PATH.",
    );
    throw Object.assign(error, { commands: missing });
  }
  const versions = found.map(async ({ tool, file }): Promise<[string, string]> => {
    if (tool.command === NODE.command) return [tool.command, process.versions.node];
    const stated = packageVersion(tool.command, file!);
    if (stated) return [tool.command, stated];
    const { stdout, stderr } = await runProcess(file!, tool.args ?? ["--version"], {
      cwd: root,
      env: { ...env, ...tool.env },
      signal: task.signal,
    });
    return [tool.command, /\d+(\.\d+)+/.exec(stdout + stderr)?.[0] ?? "unknown"];
  });
  return Object.fromEntries((await Promise.all(versions)).sort());
}

/** Reading the manifest of a tool that is written for Node saves starting it. */
function packageVersion(command: string, file: string): string | undefined {
  try {
    const text = fs.readFileSync(path.join(realPath(file), "../../package.json"), "utf8");
    const { name, version } = JSON.parse(text) as { name?: string; version?: string };
    return name === command ? version : undefined;
  } catch {
    return undefined;
  }
}

const SPELLINGS: Record<string, string> = {
  darwin: "darwin|macos|osx|apple",
  win32: "win32|windows|win[-_]",
  x64: "x64|x86[-_]64|amd64",
  arm64: "arm64|aarch[-_]?64",
  ia32: "ia32|i?[36]86",
};

/** The toolchain of this machine, and each of `urls` that depends on it, going by their names. */
export function describeToolchain(
  tools: Iterable<Tool>,
  versions: Record<string, string>,
  urls: readonly string[],
  otherPlatforms: readonly string[],
): Toolchain {
  const here = currentPlatform();
  const platform = platformName(here);
  const patterns = [here.os, here.arch].map((word) => new RegExp(SPELLINGS[word] ?? word, "i"));
  const sorted = urls.toSorted();
  const native = sorted.filter((url) =>
    patterns.every((pattern) => pattern.test(URL.parse(url)?.pathname ?? "")),
  );
  const ties: Tie[] = native.map((url) => ({ on: "platform", value: platform, url }));
  const accepts: Record<string, string> = {};
  for (const tool of tools) {
    const found = sorted.flatMap((url) => {
      const value = tool.tie?.(url, versions[tool.command]!);
      return value ? [{ on: tool.command, value, url }] : [];
    });
    ties.push(...found.sort((a, b) => b.value.length - a.value.length));
    if (tool.accepts) accepts[tool.command] = tool.accepts;
  }
  return {
    platform,
    otherPlatforms: otherPlatforms.filter((name) => name !== platform).sort(),
    tools: versions,
    accepts: Object.keys(accepts).length > 0 ? accepts : undefined,
    ties,
  };
}

/** `toolchain` with the tightest tie to each thing, among the downloads that ship. */
export function withShippedTies(toolchain: Toolchain, urls: ReadonlySet<string>): Toolchain {
  const shipped = toolchain.ties.filter(({ url }) => urls.has(url));
  const ties = shipped.filter(
    ({ on }, index) => shipped.findIndex((tie) => tie.on === on) === index,
  );
  return { ...toolchain, ties };
}
