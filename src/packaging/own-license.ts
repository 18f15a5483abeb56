import fs from "node:fs";
import path from "node:path";
import { copyrightLines } from "../audit/license-files.js";
import { recognizeLicenses } from "../audit/license-texts.js";
import { decodeText } from "../config/decode.js";

export interface OwnLicense {
  /** Names at the project's root. */
  files: string[];
  text: string;
  copyright: string[];
  /** The SPDX expression for the text, if it is a known one. */
  recognized?: string;
}

const NAME = /^((un)?licen[cs]e|copying|notice)([-_.](?![cm]?[jt]s$|py$|go$|rs$)[\w.+-]+)?$/i;

/** The licence files at the top of the project. */
export function readOwnLicense(root: string): OwnLicense {
  const files = fs
    .readdirSync(root, { withFileTypes: true })
    .filter((entry) => entry.isFile() && NAME.test(entry.name))
    .map(({ name }) => name)
    .sort();
  const texts = files.map((name) => {
    const bytes = fs.readFileSync(path.join(root, name));
    try {
      return decodeText(bytes, name, null).trimEnd();
    } catch {
      return bytes.toString("latin1").trimEnd();
    }
  });
  const terms = texts.filter((_, index) => !/^notice/i.test(files[index]!));
  return {
    files,
    text: texts.join("\n\n"),
    copyright: copyrightLines(texts),
    recognized: recognizeLicenses(terms),
  };
}
