import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { isInside, readIfPresent } from "../../support/paths.js";
import { type Installed, originOf, shebang } from "./virtualenv.js";

/** Files under `root` are written under `staging`, and will run under `directory`. */
interface Move {
  root: string;
  staging: string;
  directory: string;
  /** The interpreter, by its final path. */
  python: string;
}

/** What installers leave about where and how a package was built. */
const TRACE = /\.pyc$|\.dist-info\/(direct_url|uv_cache|uv_build)\.json$/;
/** The two forms in which installers start a script. */
const SHEBANG = /^#!\/bin\/sh\n'''exec' .*\n' '''\n|^#!.*\n/;

/** Copies the files in a package's `RECORD`, and writes a `RECORD` that fits them. Returns the originals. */
export function copyPackage(installed: Installed, move: Move): string[] {
  const site = path.dirname(installed.info);
  const record = path.join(installed.info, "RECORD");
  const staged = (file: string): string => path.join(move.staging, path.relative(move.root, file));
  const own = originOf(installed)?.folder !== undefined;
  const files: string[] = [];
  const rows = readIfPresent(record)
    .split(/\r?\n/)
    .flatMap((row) => {
      const [, field] = /^(.+),[^,]*,[^,]*$/.exec(row) ?? [];
      if (!field) return [];
      const file = path.resolve(
        site,
        field.replace(/^"(.*)"$/, (_, name: string) => name.replaceAll('""', '"')),
      );
      const sourceless = file.endsWith(".pyc") && !file.includes("/__pycache__/");
      if ((TRACE.test(file) && !sourceless) || !isInside(move.root, file) || !fs.existsSync(file))
        return [];
      files.push(file);
      fs.mkdirSync(path.dirname(staged(file)), { recursive: true });
      fs.copyFileSync(file, staged(file), fs.constants.COPYFILE_FICLONE);
      const script = !isInside(site, file);
      const content =
        (script || own) && file !== record && relocated(fs.readFileSync(file), move, script);
      if (!content) return [row];
      fs.writeFileSync(staged(file), content);
      return [
        `${field},sha256=${createHash("sha256").update(content).digest("base64url")},${content.length}`,
      ];
    });
  fs.mkdirSync(path.dirname(staged(record)), { recursive: true });
  fs.writeFileSync(staged(record), `${rows.join("\n")}\n`);
  return files;
}

/** A text file's content with the final paths in it, or `undefined` if nothing is to change. */
function relocated(
  bytes: Buffer,
  { root, directory, python }: Move,
  script: boolean,
): Buffer | undefined {
  if (bytes.includes(0)) return undefined;
  // Latin-1 carries any bytes through unchanged.
  const raw = (text: string): string => Buffer.from(text).toString("latin1");
  const text = bytes.toString("latin1");
  const [start = ""] = (script && SHEBANG.exec(text)) || [];
  const isPython =
    /\/bin\/python[\d.]*\b/.test(start) && !/^#! ?\/usr\/(local\/)?bin\//.test(start);
  const head = isPython ? raw(shebang(python)) : "";
  const spellings = new Map([
    [pathToFileURL(root).href, pathToFileURL(directory).href],
    [raw(root), raw(directory)],
  ]);
  const escaped = [...spellings.keys()].map((word) => word.replace(/[^\w/]/g, "\\$&"));
  const pattern = new RegExp(`(?<![\\w./-])(${escaped.join("|")})(?![\\w.-])`, "g");
  const result =
    head + text.slice(isPython ? start.length : 0).replace(pattern, (word) => spellings.get(word)!);
  return result === text ? undefined : Buffer.from(result, "latin1");
}
