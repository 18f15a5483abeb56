import fs from "node:fs";
import path from "node:path";
import type { Manifest, PackageId } from "../cache/manifest.js";
import { errorMessage } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import type { PackageFile } from "../gateway/index-format.js";
import { readMember } from "../unpack/read-member.js";
import { indexFormats } from "../ecosystems/table.js";
import { LIMITS } from "../unpack/entry.js";
import { normalizeLicense } from "./license-expression.js";
import {
  copyrightLines,
  type LicenseFile,
  namedLicenseFile,
  readLicenseFiles,
} from "./license-files.js";
import { recognizeLicenses } from "./license-texts.js";
import { readRepositoryLicenses } from "./repository-licenses.js";

export interface Licensing {
  /** A valid SPDX expression or, where the package's words are not one, those words. */
  license?: string;
  /** `declared` in the package's metadata, or `concluded` from the text of its licence files. */
  licenseBasis?: "declared" | "concluded";
  /** What the package declares, where that is a family such as "BSD" and `license` narrows it. */
  licenseFamily?: string;
  /** The copyright lines of its licence and notice files. */
  copyright: string[];
  /** Its licence and notice files, joined. */
  licenseText?: string;
}

interface Located {
  url: string;
  file: string;
  /** Set where the file is a Git pack. */
  commits?: string[];
}

/** Declarations that only point elsewhere, or say nothing. */
const NO_DECLARATION =
  /^(see\b.*\b(licen[cs]e|copying)|(unknown|none|noassertion)$|licen[cs]e(\.\w+)?$)/i;

const FAMILY = /^(?:the )?(BSD|Apache)(?: software)?(?: licen[cs]e)?$/i;

/** Returns what reads the licence of one package, other download or repository under `folder`. */
export function licensingReader(
  folder: string,
  manifest: Manifest,
  task: Task,
): (files: readonly Located[], id?: PackageId) => Promise<Licensing> {
  const shipped = new Map(manifest.downloads.filter(({ file }) => file).map((it) => [it.url, it]));
  const download: PackageFile["download"] = (url) => {
    const { file, size = 0 } = shipped.get(url) ?? {};
    return file && size <= LIMITS.readBytes ? fs.readFileSync(path.join(folder, file)) : undefined;
  };

  /** One odd file, or a missing decompressor, must not hide the rest of the release. */
  async function orWarn<T>(file: string, reading: Promise<T> | undefined): Promise<T | undefined> {
    try {
      return await reading;
    } catch (error) {
      task.signal?.throwIfAborted();
      warn(task, `The licence of ${file} cannot be read: ${errorMessage(error)}`);
      return undefined;
    }
  }

  async function declaration({ url, file }: Located, id: PackageId): Promise<string | undefined> {
    const format = indexFormats.find(({ type }) => type === id.type);
    const member: PackageFile["member"] = (pattern) =>
      readMember(path.join(folder, file), pattern, task);
    return (await format?.license?.({ id, url: new URL(url), member, download }))?.trim();
  }

  function licenseFiles({ file, commits }: Located, declared?: string): Promise<LicenseFile[]> {
    const place = path.join(folder, file);
    if (commits) return readRepositoryLicenses(place, commits, task);
    return readLicenseFiles(place, task, namedLicenseFile(declared));
  }

  return async (files, id) => {
    let declared: string | undefined;
    const found: LicenseFile[] = [];
    for (const item of files) {
      declared ||= await orWarn(item.file, id && declaration(item, id));
      found.push(...((await orWarn(item.file, licenseFiles(item, declared))) ?? []));
    }
    const texts = (list: LicenseFile[]): string[] => [...new Set(list.map(({ text }) => text))];
    return {
      ...chooseLicense(declared, texts(found.filter(({ notice }) => !notice))),
      copyright: copyrightLines(texts(found)),
      licenseText: texts(found).join("\n\n") || undefined,
    };
  };
}

function chooseLicense(
  declared: string | undefined,
  texts: readonly string[],
): Pick<Licensing, "license" | "licenseBasis" | "licenseFamily"> {
  const family = FAMILY.exec(declared ?? "")?.[1];
  const member = family && recognizeLicenses(texts);
  if (member && new RegExp(`^${family}-\\S+$`, "i").test(member))
    return { license: member, licenseBasis: "concluded", licenseFamily: declared };
  if (declared && !NO_DECLARATION.test(declared)) {
    // Some packages put the whole text where its name belongs.
    const whole = declared.length > 200 ? recognizeLicenses([declared]) : undefined;
    return { license: whole ?? normalizeLicense(declared), licenseBasis: "declared" };
  }
  const concluded = recognizeLicenses(texts);
  if (concluded) return { license: concluded, licenseBasis: "concluded" };
  return declared && /^see\b/i.test(declared)
    ? { license: normalizeLicense(declared), licenseBasis: "declared" }
    : {};
}
