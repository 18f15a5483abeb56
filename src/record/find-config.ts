import fs from "node:fs";
import path from "node:path";
import type { ConfigOrigin } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { decodeText } from "../config/decode.js";
import { type Task, warn } from "../support/events.js";
import { isFile } from "../support/paths.js";
import type { DetectedPart } from "../ecosystems/ecosystem.js";
import { ecosystems } from "../ecosystems/table.js";
import { type ConfigRequest, loadSources } from "../run/configuration.js";
import { ReleaseError } from "../support/errors.js";
import { DEFAULT_CONFIG, detectedText, detectParts, detectProject } from "./detect.js";
import { detectBelow } from "./detect-below.js";
import { unknownBuilds } from "./detect-unknown.js";
import { checkUnreadFiles } from "./detect-unread.js";

export { DEFAULT_CONFIG };

/** The file that the user named, or else the project's own if it has one. */
export function configFile(root: string, given: string | undefined): string | undefined {
  return given ?? (fs.existsSync(path.join(root, DEFAULT_CONFIG)) ? DEFAULT_CONFIG : undefined);
}

/** Where the configuration comes from: `file`, and the detected parts unless it lists its own. */
export async function findConfig(
  request: Omit<ConfigRequest, "origin"> & Task,
  file: string | undefined,
  args: readonly string[],
): Promise<ConfigOrigin> {
  const { root } = request;
  const adopted = file === undefined ? undefined : adopt(root, file);
  if (adopted) return withParts({ arguments: [...args] }, [adopted]);
  const written = await loadSources({ ...request, origin: { file, arguments: [] } });
  const origin = { file, arguments: [...args] };
  const withUnread = async (found: ConfigOrigin, detected: boolean): Promise<ConfigOrigin> => {
    const config = await loadSources({ ...request, origin: found });
    const unread = checkUnreadFiles(request, config, detected);
    return { ...found, ...(unread.length > 0 && { unread }) };
  };
  if (written.raw("release", "parts") !== undefined) {
    await warnOfUndetectedParts(request, file, written);
    return withUnread(origin, false);
  }

  const chosen = args.some((argument) => /^(release:)?parts\s*=/.test(argument));
  const parts = await (chosen ? detectParts(root) : detectProject(root));
  if (!args.some((argument) => /^(release:)?parts\s*\+?=/.test(argument))) {
    for (const section of written
      .sections()
      .filter((name) => written.raw(name, "recipe") && !parts.some((part) => part.name === name))) {
      const misspelt = written.sections().find((name) => written.raw(name, "parts") !== undefined);
      const hint = misspelt
        ? `Should [${misspelt}] be [release]?`
        : `Add "parts = ${section}" to [release]${parts.length > 0 ? `, which turns detection off, or pass parts+=${section}` : ""}.`;
      warn(
        request,
        `${written.where(section)}: [${section}] is not listed in any parts option of [release]. ${hint}`,
      );
    }
    if (parts.length === 0) refuseUnknownBuild(root);
    const atRoot = parts.some(({ options }) => !options.directory);
    const below = (atRoot ? await detectBelow(root, parts) : []).map(
      ({ options }) => `${options.directory} (${options.recipe})`,
    );
    if (below.length > 0) {
      warn(
        request,
        `Only the project's root is detected, so these folders get no part: ${below.join(", ")}. Unless the build installs them itself, run \`source-release init\`, which adds them.`,
      );
    }
  }
  return withUnread(withParts(origin, parts), !chosen && parts.length > 0);
}

function refuseUnknownBuild(root: string): void {
  const found = unknownBuilds(root);
  if (found.length === 0) return;
  const names = found.map(({ system, files }) => `${system} (${files[0]})`).join(" and ");
  const start = detectedText(found.map(({ part }) => part)).replace(/^(#.*)?\n/gm, "");
  throw new ReleaseError(
    "NO_PARTS",
    `The project is built with ${names}, for which there is no recipe.`,
    `A command part can run it. \`source-release init\` writes this ${DEFAULT_CONFIG} to start from:\n${start.trimEnd().replace(/^/gm, "  ")}`,
  );
}

/** `parts +=` in a file reads as if it added to the detected parts, and it does not. */
async function warnOfUndetectedParts(
  request: Omit<ConfigRequest, "origin"> & Task,
  file: string | undefined,
  written: Config,
): Promise<void> {
  const origin = { file, arguments: [], detected: "[release]\nparts = detected" };
  const layered = await loadSources({ ...request, origin });
  if (layered.raw("release", "parts") === written.raw("release", "parts")) return;
  // What detection cannot read is of no concern to a project that lists its parts.
  const names = (await detectParts(request.root).catch(() => [])).map(({ name }) => name);
  if (names.length === 0) return;
  warn(
    request,
    `${written.where("release", "parts")}: "parts +=" turns detection off like "parts =", so it does not add to ${names.join(", ")}. List every part, as \`source-release init\` does.`,
  );
}

function adopt(root: string, file: string): DetectedPart | undefined {
  const absolute = path.resolve(root, file);
  if (!isFile(absolute)) return undefined;
  const text = decodeText(fs.readFileSync(absolute), file);
  return ecosystems.map((ecosystem) => ecosystem.adopt?.({ file, text })).find(Boolean);
}

function withParts(origin: ConfigOrigin, parts: DetectedPart[]): ConfigOrigin {
  if (parts.length === 0) return origin;
  const foreign = parts.some(({ takesArguments }) => takesArguments) || undefined;
  return { ...origin, detected: detectedText(parts), foreign };
}
