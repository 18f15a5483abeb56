import fs from "node:fs";
import path from "node:path";
import { decodeText } from "../../config/decode.js";
import { readToml } from "../../config/toml.js";
import { isFile, readIfPresent } from "../../support/paths.js";

export type Table = Record<string, unknown>;
/** Options by section. */
type Ini = Record<string, Record<string, string> | undefined>;

export function hasFile(directory: string, name: string): boolean {
  return isFile(path.join(directory, name));
}

/** The file that makes `directory` a Python project. A pyproject.toml may only configure tools. */
export function projectFile(directory: string): string | undefined {
  const pyproject = readPyproject(directory);
  const declared = at(pyproject, "project", "name") ?? at(pyproject, "tool", "poetry", "name");
  if (declared) return "pyproject.toml";
  if (hasFile(directory, "setup.py")) return "setup.py";
  const configured = readIni(path.join(directory, "setup.cfg")).metadata?.name;
  const built = configured ?? at(pyproject, "tool", "flit", "metadata");
  return pyproject["build-system"] && built ? "pyproject.toml" : undefined;
}

export function readPyproject(directory: string): Table {
  return readToml<Table>(path.join(directory, "pyproject.toml")) ?? {};
}

/** The text of a file that the user wrote; empty if there is none. */
export function readText(file: string, name = path.basename(file)): string {
  return isFile(file) ? decodeText(fs.readFileSync(file), name) : "";
}

/** These files are read for every project, so a stray byte in one must stop nothing. */
export function readIni(file: string): Ini {
  try {
    return parseIni(readText(file));
  } catch {
    return parseIni(readIfPresent(file).replaceAll("\r", ""));
  }
}

/** Python's dialect, in which indented lines continue a value. Option names come as `a-b`. */
function parseIni(text: string): Ini {
  const sections = Object.create(null) as Ini;
  let [section, option]: [Record<string, string>, string?] = [{}];
  let depth = 0;
  for (const line of text.split("\n").filter((line) => /^\s*[^\s#;]/.test(line))) {
    const indent = line.search(/\S/);
    if (option && indent > depth) {
      section[option] = `${section[option]}\n${line.trim()}`.trim();
      continue;
    }
    depth = indent;
    const [, header, name, value = ""] = /^\[([^\]]+)\]|^([^=:]+)[=:](.*)/.exec(line.trim()) ?? [];
    option = name?.trim().toLowerCase().replaceAll("_", "-");
    if (header) section = sections[header.trim()] ??= {};
    if (option) section[option] = value.trim();
  }
  return sections;
}

/** The value under `keys` in a parsed file, whatever shape the file has. */
export function at(value: unknown, ...keys: Array<string | number>): unknown {
  return keys.reduce((inner, key) => (inner as Table | null | undefined)?.[key], value);
}

export function textAt(value: unknown, ...keys: Array<string | number>): string | undefined {
  const found = at(value, ...keys);
  return typeof found === "string" ? found : undefined;
}

export function listAt(value: unknown, ...keys: Array<string | number>): unknown[] {
  const found = at(value, ...keys);
  return Array.isArray(found) ? found : [];
}

export function textsAt(value: unknown, ...keys: Array<string | number>): string[] {
  return listAt(value, ...keys).filter((item) => typeof item === "string");
}
