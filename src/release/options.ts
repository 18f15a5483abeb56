import fs from "node:fs";
import path from "node:path";
import { ARCHIVE_FORMATS, type ArchiveFormat } from "../bundle/archive.js";
import type { SourceInfo } from "../cache/source-info.js";
import { ARCHIVE_SUFFIX } from "../checkout/parse-source.js";
import { parseAssignment } from "../config/arguments.js";
import { usageError } from "../support/errors.js";
import { warn } from "../support/events.js";
import { isFileName, isInside, requireWritableOutput } from "../support/paths.js";
import { parsePlatform } from "../support/platform.js";
import { ESCAPE_PASSWORD } from "../support/secrets.js";
import type { NetworkOptions } from "../record/user-network.js";

export interface CreateOptions extends NetworkOptions {
  /** A folder, a Git or Subversion URL, or an archive. */
  source: string;
  /** The configuration file, relative to the project. Default: `release.cfg`, or detection. */
  config?: string;
  /** `section:option=value` arguments. They are kept for the install. */
  arguments?: readonly string[];
  name?: string;
  /** The folder to write to. Default: the current one. */
  output?: string;
  ref?: string;
  format?: ArchiveFormat;
  /** Other platforms to ship packages for, as `OS-ARCH[-musl]`. */
  platforms?: readonly string[];
  /** Record and prove on each: a root folder, a tarball of one, a saved image or an image's name. */
  machines?: readonly string[];
  /** Ship the toolchains too, and a script that needs only a shell and tar. */
  standalone?: boolean;
  /** Record and prove the project's tests too. */
  test?: boolean;
  /** `false` skips the proof. */
  verify?: boolean;
  /** A key of the user's gpg, with which to write `ARCHIVE.asc`. */
  sign?: string;
  keepTemp?: boolean;
}

/** For a source with no date of its own: 2000-01-01, since wheels and zip refuse dates before 1980. */
const DEFAULT_EPOCH = 946_684_800;
/** Leaves room for `.tar.zst.sha256` in a file name of 255 bytes. */
const LONGEST_NAME = 240;

/** Reports what would otherwise show only after the whole build. */
export function checkCreateOptions(options: CreateOptions): void {
  const { source, name, format, platforms = [] } = options;
  if (typeof source !== "string" || !source)
    throw usageError("No source was given.", "Name a folder or a URL.");
  if (name !== undefined && (!isFileName(name) || Buffer.byteLength(name) > LONGEST_NAME)) {
    throw usageError(
      `"${name}" cannot name an archive.`,
      `Give a file name with no slash, of at most ${LONGEST_NAME} bytes.`,
    );
  }
  if (format !== undefined && !ARCHIVE_FORMATS.includes(format)) {
    throw usageError(
      `"${format}" is not an archive format.`,
      `Choose one of: ${ARCHIVE_FORMATS.join(", ")}.`,
    );
  }
  if (name !== undefined && ARCHIVE_SUFFIX.test(name)) {
    warn(
      options,
      `The archive will be ${name}.${format ?? "tgz"}. Give --name without an ending; --format chooses that.`,
    );
  }
  const unknown = platforms.find((platform) => !parsePlatform(platform));
  if (unknown !== undefined) {
    throw usageError(
      `"${unknown}" is not a platform.`,
      "Write OS-ARCH[-musl], such as linux-arm64, linux-x64-musl, darwin-arm64 or win32-x64.",
    );
  }
  options.arguments?.forEach(parseAssignment);
  releaseEpoch({ kind: "folder" });
  requireWritableOutput(path.resolve(options.output ?? "."));
}

/** The time of every file in the release. */
export function releaseEpoch(source: SourceInfo): number {
  const text = process.env.SOURCE_DATE_EPOCH;
  if (!text) return source.time ?? DEFAULT_EPOCH;
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw usageError(
    `SOURCE_DATE_EPOCH is "${text}".`,
    "Set it to a count of seconds since 1970, or unset it.",
  );
}

/** CONFIG is a path in the project; failing that, it is taken as the shell would take it. */
export function configLocation(
  config: string | undefined,
  root: string,
  folder: string | undefined,
): string | undefined {
  if (config === undefined) return undefined;
  if (config.includes("://")) {
    if (URL.canParse(config)) return config;
    throw usageError("The configuration's URL is not valid.", ESCAPE_PASSWORD);
  }
  const inProject = path.resolve(root, config);
  if (isInside(root, inProject) && fs.existsSync(inProject)) return path.relative(root, inProject);
  const typed = path.resolve(config);
  if (!fs.existsSync(typed)) return config;
  return folder ? path.relative(fs.realpathSync(folder), fs.realpathSync(typed)) : typed;
}
