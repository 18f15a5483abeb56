import fs from "node:fs";
import { isFile } from "../../../support/paths.js";

const ESCAPES: Record<string, string> = { t: "\t", n: "\n", r: "\r", f: "\f" };

/** A Java properties file; nothing if there is none. */
export function readProperties(file: string): Map<string, string> {
  return parseProperties(isFile(file) ? fs.readFileSync(file, "latin1") : "");
}

export function parseProperties(text: string): Map<string, string> {
  const unescape = (written: string): string =>
    written.replace(/\\(?:u([\da-fA-F]{4})|\n[ \t\f]*|(.))/gs, (_, code?: string, mark = "") =>
      code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES[mark] ?? mark),
    );
  const entries = text
    .replace(/\r\n?/g, "\n")
    .matchAll(
      /[ \t\f]*(?:[#!][^\n]*|((?:\\.|[^\\=: \t\f\n])+)[ \t\f]*[=:]?[ \t\f]*((?:\\.|[^\\\n])*))/gs,
    );
  return new Map(
    [...entries].flatMap(([, name, value]) => (name ? [[unescape(name), unescape(value!)]] : [])),
  );
}

export function formatProperties(values: Iterable<readonly [string, string]>): string {
  const escape = (text: string): string =>
    text.replace(/[^\w./-]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return [...values].map(([name, value]) => `${escape(name)}=${escape(value)}\n`).join("");
}
