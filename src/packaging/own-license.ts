import fs from "node:fs";
import path from "node:path";
import { copyrightLines, decodeLicense, namedLicenseFile } from "../audit/license-files.js";
import { recognizeLicenses } from "../audit/license-texts.js";
import { isFile, realPath, staysInside } from "../support/paths.js";

export interface OwnLicense {
  /** Relative to the project's root. */
  files: string[];
  text: string;
  copyright: string[];
  /** The SPDX expression for the text, if it is a known one. */
  recognized?: string;
}

const NAME = /^((un)?licen[cs]e|copying|notice)([-_.](?![cm]?[jt]s$|py$|go$|rs$)[\w.+-]+)?$/i;

/** The licence files at the top of the project, and any that one of `declarations` points to. */
export function readOwnLicense(root: string, declarations: Array<string | undefined>): OwnLicense {
  const usual = fs
    .readdirSync(root, { withFileTypes: true })
    .filter((entry) => entry.isFile() && NAME.test(entry.name))
    .map(({ name }) => name);
  const named = declarations.flatMap((declared) => findNamed(root, declared) ?? []);
  const files = [...new Set([...usual, ...named])].sort();
  const texts = files.map((name) => decodeLicense(fs.readFileSync(path.join(root, name))));
  const terms = texts.filter((_, index) => !/^notice/i.test(files[index]!));
  return {
    files,
    text: texts.join("\n\n"),
    copyright: copyrightLines(texts),
    recognized: recognizeLicenses(terms),
  };
}

/** The release may be a stranger's, so neither the name nor a link may lead out of it. */
function findNamed(root: string, declared: string | undefined): string | undefined {
  const name = namedLicenseFile(declared);
  if (!name) return undefined;
  const file = path.join(root, name);
  if (!staysInside(root, file) || !isFile(file)) return undefined;
  return path.relative(realPath(root), realPath(file));
}
