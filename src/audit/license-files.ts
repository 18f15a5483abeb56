import path from "node:path";
import { type Location, visitFiles } from "../bundle/visit-files.js";
import { decodeText } from "../config/decode.js";
import type { Task } from "../support/events.js";
import { compareText } from "../support/text.js";

export interface LicenseFile {
  text: string;
  /** It gives credit, and need not hold terms. */
  notice: boolean;
}

const NAME = /^(\w+[-_.])?((un)?licen[cs]e|copying|copyright|notice)([-_.][\w.+-]*)?$/i;
const NOT_TEXT =
  /\.([cm]?[jt]sx?|json|map|pyc?|pyi|go|rs|java|class|[ch]|sh|ya?ml|toml|xml|html|svg|png|pdf|te?mpl)$/i;
/** Folders in which an archive keeps its own licences, as against those of code that it copied. */
const OWN_FOLDERS = /^(META-INF\/|[^/]+\.dist-info\/)?(licen[cs]es\/)?[^/]+$/i;
const LIMITS = { fileBytes: 1e6, totalBytes: 16e6, lineLength: 200 };

/**
 * The licence and notice files at the top of `archive`, and the file `named` there. A file that is
 * no archive has none.
 */
export async function readLicenseFiles(
  archive: string | Location,
  task: Task,
  named?: string,
): Promise<LicenseFile[]> {
  const found = new Map<string, Buffer>();
  let top: string | undefined;
  let room = LIMITS.totalBytes;
  const location = typeof archive === "string" ? { place: archive } : archive;
  await visitFiles(location, task, async (entry) => {
    top ??= entry.path.slice(0, entry.path.lastIndexOf("/") + 1);
    while (!entry.path.startsWith(top)) top = top.replace(/[^/]*\/$/, "");
    // The top folder is only known at the end, and may yet move up.
    const mayBeNamed = named !== undefined && `/${entry.path}`.endsWith(`/${named}`);
    if (!mayBeNamed && !isLicenseFile(entry.path, top)) return;
    if (entry.size > Math.min(room, LIMITS.fileBytes)) return;
    room -= entry.size;
    found.set(entry.path, await entry.read());
  });
  const isNamed = (name: string): boolean => name.slice(top?.length) === named;
  return [...found]
    .filter(([name]) => isNamed(name) || isLicenseFile(name, top))
    .sort(([a], [b]) => compareText(a, b))
    .map(([name, bytes]) => ({
      text: decodeLicense(bytes),
      notice: !isNamed(name) && /(^|[/_-])(notice|copyright|authors)[^/]*$/i.test(name),
    }))
    .filter(({ text }) => text !== "");
}

/** The path in a declaration such as npm's `SEE LICENSE IN docs/EULA.txt`. */
export function namedLicenseFile(declared = ""): string | undefined {
  const name = /^see licen[cs]e in +["'<]?([^\0]+?)["'>]?$/i.exec(declared.trim())?.[1];
  return name && path.posix.normalize(name);
}

function isLicenseFile(member: string, top = ""): boolean {
  const [name = "", parent = ""] = member.split("/").reverse();
  const fits = (NAME.test(name) || /^licen[cs]es$/i.test(parent)) && !NOT_TEXT.test(name);
  return fits && OWN_FOLDERS.test(member.slice(top.length));
}

/** The lines that claim a copyright, without those that are part of a licence's own wording. */
export function copyrightLines(texts: readonly string[]): string[] {
  const claim = /^((copyright|©)\s*:?\s*(\(c\)|©|\d{4})|\(c\)\s*(copyright\s*)?\d{4}|©\s*\p{L})/iu;
  const named = /^Copyright:? (?!Holder|Notice|License|Owner|Statement)\p{Lu}/u;
  const wording =
    /[<[{](year|yyyy)|\b(yyyy|19yy|19xx)\b|Free Software Foundation, Inc\.?,? *(<?http|$|\d)/i;
  const lines = texts
    .flatMap((text) => text.split("\n"))
    .map((line) => line.replace(/^[\s#*>/-]+/, "").trim())
    .filter((line) => line.length <= LIMITS.lineLength)
    .filter((line) => (claim.test(line) || named.test(line)) && !wording.test(line));
  return [...new Set(lines.map((line) => line.replace(/\s+/g, " ")))];
}

/** The text of a licence file in any encoding, or "" if it is no text. */
export function decodeLicense(bytes: Buffer): string {
  let text: string;
  try {
    text = decodeText(bytes, "A licence file", null);
  } catch {
    text = bytes.includes(0) ? "" : bytes.toString("latin1").replace(/\r\n?/g, "\n");
  }
  return text.replace(/^\n+/, "").trimEnd();
}
