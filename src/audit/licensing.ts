import fs from "node:fs";
import path from "node:path";
import type { Manifest, PackageId } from "../cache/manifest.js";
import { errorMessage } from "../errors.js";
import { type Task, warn } from "../events.js";
import type { PackageFile } from "../indexes/format.js";
import { indexFormats } from "../recipes/table.js";
import { LIMITS } from "../unpack/entry.js";
import { normalizeLicense } from "./license-expression.js";
import { copyrightLines, readLicenseFiles, readMember } from "./license-files.js";
import { recognizeLicenses } from "./license-texts.js";

export interface Licensing {
  /** A valid SPDX expression or, where the package's words are not one, those words. */
  license?: string;
  /** `declared` in the package's metadata, or `concluded` from the text of its licence files. */
  licenseBasis?: "declared" | "concluded";
  /** The copyright lines of its licence and notice files. */
  copyright: string[];
  /** Its licence and notice files, joined. */
  licenseText?: string;
}

interface Located {
  url: string;
  file: string;
}

/** Declarations that only point elsewhere, or say nothing. */
const NO_DECLARATION =
  /^(see\b.*\b(licen[cs]e|copying)|(unknown|none|noassertion)$|licen[cs]e(\.\w+)?$)/i;

/** Returns what reads the licence of one package, or of one other download, under `folder`. */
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

  async function declaration({ url, file }: Located, id: PackageId): Promise<string | undefined> {
    const format = indexFormats.find(({ type }) => type === id.type);
    const member: PackageFile["member"] = (pattern) =>
      readMember(path.join(folder, file), pattern, task);
    try {
      const words = await format?.license?.({ id, url: new URL(url), member, download });
      return words?.trim() || undefined;
    } catch (error) {
      task.signal?.throwIfAborted();
      warn(task, `The licence that ${file} declares cannot be read: ${errorMessage(error)}`);
      return undefined;
    }
  }

  return async (files, id) => {
    let declared: string | undefined;
    const texts = new Map<string, { notice: boolean }>();
    for (const file of files) {
      declared ??= id && (await declaration(file, id));
      for (const { text, notice } of await readLicenseFiles(path.join(folder, file.file), task))
        texts.set(text, { notice });
    }
    const all = [...texts.keys()];
    const terms = all.filter((text) => !texts.get(text)?.notice);
    return {
      ...chooseLicense(declared, terms),
      copyright: copyrightLines(all),
      licenseText: all.join("\n\n") || undefined,
    };
  };
}

function chooseLicense(
  declared: string | undefined,
  texts: readonly string[],
): Pick<Licensing, "license" | "licenseBasis"> {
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
