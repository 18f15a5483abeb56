import fs from "node:fs";
import path from "node:path";
import { shellWords } from "../../config/values.js";
import { ReleaseError } from "../../support/errors.js";
import type { Lock } from "../../gateway/backend.js";
import { normalizeName } from "./index/names.js";
import { isFile, isFolder, isInside } from "../../support/paths.js";
import { decodeLoosely, shellQuote } from "../../support/text.js";
import type { Part } from "../../recipes/recipe.js";
import { isRemote } from "./index-list.js";
import { readText } from "./project-files.js";
import { replacedLine } from "./replace.js";
import { parseRequirements, type Requirement } from "./standards/requirement.js";

/** An option whose value may be a path: the option, and the value without its quotes. */
const PATH_OPTION =
  /^\s*(-[rcfie]|--(?:requirement|constraint|find-links|(?:extra-)?index-url|editable))[\s=]*(["']?)(.+?)\2(?:\s+-.*)?$/;
const SOURCE_OPTION = /^(-[fi]|--(find-links|(extra-)?index-url|no-index|trusted-host))/;
/** What pip trips over: a stray byte in a comment, a tab before an option, a space after `\`. */
const MISREAD = /\uFFFD|\t|\u00A0|\\ +$/m;
const INCLUDE = /^(-[rc]|--requirement|--constraint)$/;

interface Line {
  text: string;
  option?: string;
  /** The absolute path that it names, if it names one. */
  target?: string;
}

interface Requirements {
  /** The files to give pip. They are copies in UTF-8 if any is in another form. */
  files: string[];
  /** The options by which they say where packages are, as arguments. */
  sources: string[];
  /** What they ask for by name. Constraints ask for nothing. */
  asked: Requirement[];
  /** The distributions in the project's folders of links, relative to the project. */
  linked: string[];
  /** What their pins and commits fix. */
  lock?: Lock;
}

/** Checks requirements files, and those that they include. */
export function readRequirements(part: Part, given: readonly string[]): Requirements {
  const read = new Map<string, Line[]>();
  const asked: string[] = [];
  let clean = true;
  const visit = (file: string, chain: string[], constrains = false): void => {
    const name = path.relative(part.root, file);
    if (chain.includes(file))
      throw invalid(`${name} includes itself.`, "Remove the -r or -c line that closes the circle.");
    if (!isFile(file))
      throw invalid(
        `There is no requirements file ${name}.`,
        "Correct the name, or commit the file.",
      );
    const text = readText(file, name);
    clean &&=
      !MISREAD.test(text) && text === fs.readFileSync(file, "utf8").replaceAll("\r\n", "\n");
    const lines = logicalLines(text).map((line) => {
      const replaced = replacedLine(part, line);
      clean &&= !replaced;
      return parseLine(replaced ?? line, file, part.path("directory", "."));
    });
    read.set(file, lines);
    if (!constrains) asked.push(...lines.map(({ text }) => text));
    for (const { option = "", target } of lines) {
      if (target) requireInside(part, target, name);
      if (target && INCLUDE.test(option))
        visit(target, [...chain, file], constrains || /^--?c/.test(option));
    }
  };
  for (const file of given) visit(file, []);
  const all = [...read.values()].flat();
  const sources = all
    .filter(({ text }) => SOURCE_OPTION.test(text))
    .flatMap(({ text, option, target }) =>
      option && target ? [option, target] : shellWords(expand(text)),
    );
  return {
    files: clean ? [...given] : writeCopies(part, read, given),
    sources,
    asked: parseRequirements(asked),
    linked: all
      .flatMap(({ option = "", target }) =>
        /^--?f/.test(option) && target && isFolder(target) ? target : [],
      )
      .flatMap((folder) =>
        fs
          .readdirSync(folder)
          .sort()
          .map((name) => path.join(folder, name)),
      )
      .map((file) => path.relative(part.root, file)),
    lock: given[0] ? lockOf(path.relative(part.root, given[0]), all) : undefined,
  };
}

function expand(text: string): string {
  return text.replace(/\$\{([A-Z\d_]+)\}/g, (whole, name: string) => process.env[name] || whole);
}

/** The proof runs on this machine, where a path outside the project would still be found. */
export function requireInside(part: Part, target: string, namedIn: string): void {
  if (part.release.mode !== "create" || isInside(part.root, target)) return;
  throw new ReleaseError(
    "OUTSIDE_PROJECT",
    `${namedIn} names ${path.basename(target)}, which lies outside the project, so a release cannot hold it.`,
    "Move it into the project, release the folder that holds both, or serve it over HTTP.",
  );
}

/** The path in a requirement such as `./lib[extra]` or `lib @ file:///srv/lib`. */
export function localRequirement(requirement: string): string | undefined {
  const text = requirement.replace(/^[\w.-]+\s*(\[.*?\])?\s*@\s*/, "").replace(/\s*(;|\s--).*/, "");
  const url = /^(?:\w+\+)?file:(?:\/\/(?:localhost)?)?([^#]*)/.exec(text)?.[1];
  const place = url === undefined ? /^[./].*|^[\w.-]+\/.*/.exec(text)?.[0] : decodeLoosely(url);
  return place?.includes("${") ? undefined : place?.replace(/\[.*\]$/, "");
}

function logicalLines(text: string): string[] {
  return text
    .replace(/[\t\u00A0]/g, " ")
    .replace(/^ *#.*/gm, "")
    .replace(/\\[ \t]*\n/g, "")
    .split("\n")
    .map((line) => line.replace(/(^|\s)#.*/, "").trim())
    .filter(Boolean);
}

function parseLine(text: string, file: string, cwd: string): Line {
  const [, option, , value = ""] = PATH_OPTION.exec(text) ?? [];
  if (!option || /^(-e|--editable)$/.test(option)) {
    const local = localRequirement(option ? value : text);
    return { text, target: local && path.resolve(cwd, local) };
  }
  if (isRemote(value) || value.includes("${")) return { text };
  const place = value.startsWith("file:") ? localRequirement(value)! : value.replace(/^~/, "/~");
  const beside = path.resolve(path.dirname(file), place);
  const target = INCLUDE.test(option) || fs.existsSync(beside) ? beside : path.resolve(cwd, place);
  return { text, option, target };
}

function lockOf(file: string, lines: readonly Line[]): Lock {
  const lock: Required<Lock> = { file, packages: [], urls: [], repositories: [] };
  for (const { text } of lines) {
    const [, name, version] =
      /^([\w.-]+)\s*(?:\[.*?\])?\s*===?\s*([\w.!+]+)(?![\w.*])/.exec(text) ?? [];
    if (name && version) lock.packages.push({ type: "pypi", name: normalizeName(name), version });
    const [, url, commit] = /\bgit\+(\S+)@([\da-f]{40})\b/.exec(text) ?? [];
    if (url && commit) lock.repositories.push({ url, commit });
    const hashed = /(?<!\+)\b(https?:[^\s#]+)(#sha\d+=|.*--hash)/.exec(text)?.[1];
    if (hashed) lock.urls.push(hashed);
  }
  return lock;
}

function writeCopies(part: Part, read: Map<string, Line[]>, given: readonly string[]): string[] {
  const folder = fs.mkdtempSync(path.join(part.temporary, "requirements-"));
  const copies = new Map(
    [...read.keys()].map((file, index) => [
      file,
      path.join(folder, `${index}-${path.basename(file)}`),
    ]),
  );
  for (const [file, lines] of read) {
    const moved = lines.map(({ text, option, target }) =>
      option && target ? `${option} ${shellQuote(copies.get(target) ?? target)}` : text,
    );
    // With a mark, every pip reads UTF-8 whatever the locale.
    fs.writeFileSync(copies.get(file)!, `\uFEFF${moved.join("\n")}\n`);
  }
  return given.map((file) => copies.get(file)!);
}

function invalid(message: string, remedy: string): ReleaseError {
  return new ReleaseError("REQUIREMENTS_INVALID", message, remedy);
}
