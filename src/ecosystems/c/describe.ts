import path from "node:path";
import type { Project } from "../../cache/manifest.js";
import { readIfPresent } from "../../support/paths.js";

function read(folder: string, name: string): string {
  return readIfPresent(path.join(folder, name)).replace(/^\uFEFF|\r/g, "");
}

/** A value that only running the build would give is none. */
function literal(text: string | undefined): string | undefined {
  return text && !/[$@`]|\bm4_|\w\(/.test(text) ? text.trim() : undefined;
}

function version(text: string | undefined): string | undefined {
  return /^v?\d[\w.+~-]*$/.test(text ?? "") ? text : undefined;
}

/** What `project()` says, with the variables that are set before it. */
export function describeCMake(folder: string): Project | undefined {
  const text = read(folder, "CMakeLists.txt").replace(
    /("(?:\\.|[^"\\])*")|#\[(=*)\[[^]*?\]\2\]|#.*/g,
    "$1",
  );
  const variables = new Map<string, string>();
  const calls = /^[ \t]*(set|project)\s*\(((?:"(?:\\.|[^"\\])*"|[^")])*)\)/gim;
  for (const [, command, body] of text.matchAll(calls)) {
    const [name, ...args] = [...body!.matchAll(/"((?:\\.|[^"\\])*)"|[^\s"]+/g)]
      .map(([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word)
      .map((word) => word.replace(/\$\{(\w+)\}/g, (all, key) => variables.get(key) ?? all));
    if (!name) continue;
    if (command!.toLowerCase() === "set") {
      // A second value depends on a condition.
      variables.set(name, variables.has(name) ? "$" : (args[0] ?? "").slice(0, 1000));
      continue;
    }
    const after = (key: string): string | undefined =>
      args.includes(key) ? args[args.indexOf(key) + 1] : undefined;
    return {
      name: literal(name),
      version: version(after("VERSION")),
      summary: after("DESCRIPTION")?.includes("${") ? undefined : after("DESCRIPTION"),
      homepage: literal(after("HOMEPAGE_URL")),
    };
  }
  return undefined;
}

export function describeMeson(folder: string): Project | undefined {
  const text = read(folder, "meson.build").replace(/('(?:\\.|[^'\\\n])*')|#.*/g, "$1");
  const [, name, rest = ""] = /^\s*project\s*\(\s*'([^']+)'([^]*)/.exec(text) ?? [];
  if (!name) return undefined;
  // The call ends at the first bracket that closes none of its own.
  let depth = 1;
  const end = [...rest.matchAll(/'(?:\\.|[^'\\\n])*'|[()]/g)].find(
    ([token]) => (depth += token === "(" ? 1 : token === ")" ? -1 : 0) === 0,
  );
  const call = `${rest.slice(0, end?.index)},`;
  const file = /\bversion\s*:\s*files\(\s*'([\w.-]+)'/.exec(call)?.[1];
  const licenses = /\blicense\s*:\s*('[^']*'|\[[^\]]*\])/
    .exec(call)?.[1]
    ?.match(/[^'[\],]*\w[^']*/g);
  return {
    name,
    version: version(
      file ? read(folder, file).trim() : /\bversion\s*:\s*'([^']*)'\s*,/.exec(call)?.[1],
    ),
    license: licenses?.map((each) => each.trim()).join(" AND "),
  };
}

/** What `AC_INIT` says, or the script that autoconf made of it. */
export function describeAutotools(folder: string): Project | undefined {
  const script = read(folder, "configure");
  const made = (key: string): string | undefined =>
    new RegExp(`^PACKAGE_${key}='([^']+)'`, "m").exec(script)?.[1];
  if (made("TARNAME"))
    return { name: made("TARNAME"), version: version(made("VERSION")), homepage: made("URL") };

  const text = (read(folder, "configure.ac") || read(folder, "configure.in")).replace(
    /^\s*#.*|\bdnl\b.*/gm,
    "",
  );
  const [title, stated, , tarname, homepage] = macroArguments(text, "AC_INIT");
  if (!title || stated === undefined) return undefined;
  const definition = new RegExp(
    `m4_define\\(\\[?${stated.replace(/\W/g, "")}\\]?,\\s*\\[?([\\w.-]+)\\]?\\)`,
  );
  const name = literal(title)?.replace(/^GNU /, "").toLowerCase().replace(/\W/g, "-");
  return {
    name: literal(tarname) || name,
    version: version(stated) ?? version(definition.exec(text)?.[1]),
    homepage: literal(homepage),
  };
}

function macroArguments(text: string, macro: string): string[] {
  const start = text.indexOf(`${macro}(`);
  const found = [""];
  let depth = 0;
  for (const character of start < 0 ? "" : text.slice(start + macro.length + 1)) {
    if ("[(".includes(character)) depth++;
    if ("])".includes(character) && --depth < 0) break;
    if (character === "," && depth === 0) found.push("");
    else if (!"[]".includes(character)) found[found.length - 1] += character;
  }
  return found.map((each) => each.trim());
}
