import path from "node:path";
import type { Location } from "../bundle/visit-files.js";
import type { PackageFile } from "../gateway/index-format.js";
import type { PackageId } from "../cache/manifest.js";
import { errorMessage } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { ecosystemOf } from "../ecosystems/table.js";
import { normalizeLicense } from "./license-expression.js";
import {
  copyrightLines,
  type LicenseFile,
  namedLicenseFile,
  readLicenseFiles,
} from "./license-files.js";
import { recognizeLicenses } from "./license-texts.js";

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

/** Files to read, and the address that they came from. */
export interface Located extends Location {
  url: string;
}

/** Declarations that only point elsewhere, or say nothing. */
const NO_DECLARATION =
  /^(see\b.*\b(licen[cs]e|copying)|(unknown|none|noassertion)$|licen[cs]e(\.\w+)?$)/i;

const FAMILY = /^(?:the )?(BSD|Apache)(?: software)?(?: licen[cs]e)?$/i;

/** Reads the licence of one package, other download or repository. */
export async function readLicensing(
  places: readonly Located[],
  task: Task,
  item?: PackageId &
    Pick<Licensing, "license"> & { open(located: Located, id: PackageId): PackageFile },
): Promise<Licensing> {
  const format = item && ecosystemOf(item.type)?.index;
  // What a part reported is of the package itself, where a repository may hold several.
  let declared = item?.license?.trim();
  const found: LicenseFile[] = [];
  for (const located of places) {
    /** One odd file, or a missing decompressor, must not hide the rest of the release. */
    const orWarn = (error: unknown): undefined => {
      task.signal?.throwIfAborted();
      const name = path.basename(located.place);
      warn(task, `The licence of ${name} cannot be read: ${errorMessage(error)}`);
    };
    declared ||= (await format?.license?.(item!.open(located, item!)).catch(orWarn))?.trim();
    const named = namedLicenseFile(declared);
    found.push(...((await readLicenseFiles(located, task, named).catch(orWarn)) ?? []));
  }
  const texts = (list: LicenseFile[]): string[] => [...new Set(list.map(({ text }) => text))];
  return {
    ...chooseLicense(declared, texts(found.filter(({ notice }) => !notice))),
    copyright: copyrightLines(texts(found)),
    licenseText: texts(found).join("\n\n") || undefined,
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
