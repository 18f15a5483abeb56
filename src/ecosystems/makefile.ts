import fs from "node:fs";
import path from "node:path";
import { words } from "../config/values.js";
import { remembered } from "../support/once.js";
import { isFile } from "../support/paths.js";

/** What can be told of a Makefile without running it. Both branches of a condition count. */
export interface Makefile {
  name: string;
  text: string;
  targets: string[];
  /** What a plain `make` builds. Absent where an included file may decide. */
  goal?: string;
  /** The commands of `target` and of all that it needs, with the file's variables filled in. */
  commands(target: string): string[];
  /** What `target` needs directly. */
  needs(target: string): string[];
}

interface Rule {
  needs: string[];
  commands: string[];
}

const ASSIGNMENT = /^\s*(?:(?:export|override)\s+)*([\w.-]+)\s*(:{0,3}|[?+!])=\s*(.*)$/;
/** Variables that use each other can double in length at each step. */
const LONGEST = 20_000;

export function readMakefile(folder: string): Makefile | undefined {
  const present = fs.readdirSync(folder);
  const name = ["GNUmakefile", "makefile", "Makefile"].find(
    (each) => present.includes(each) && isFile(path.join(folder, each)),
  );
  if (!name) return undefined;
  const text = fs.readFileSync(path.join(folder, name), "latin1").replace(/^\xEF\xBB\xBF|\r/g, "");
  const variables = new Map([["MAKE", "make"]]);
  const expand = (line: string, depth = 0): string => {
    const filled = line.replace(/\$[({]([\w.-]+)[)}]/g, (all, key) => variables.get(key) ?? all);
    return filled === line || depth > 5 ? filled : expand(filled.slice(0, LONGEST), depth + 1);
  };
  const rules = new Map<string, Rule>();
  let current: Rule[] = [];
  let included = false;
  let first: string | undefined;
  const body = text.replace(/\\\n\s*/g, " ").replace(/^define\b[^]*?^endef\b/gm, "");
  for (const line of body.split("\n")) {
    if (line.startsWith("\t") && current.length > 0) {
      for (const rule of current) rule.commands.push(line);
      continue;
    }
    const plain = line.replace(/(?<!\\)#.*/, "");
    const [, key, kind, value = ""] = ASSIGNMENT.exec(plain) ?? [];
    if (key) {
      // It is given from outside, so it stays in the commands by name.
      if (key !== "DESTDIR")
        variables.set(key, kind === "+" ? `${variables.get(key) ?? ""} ${value}` : value.trim());
      current = [];
      continue;
    }
    included ||= /^include\b/.test(plain) && !/\.env\b/.test(plain) && first === undefined;
    const [, names, needs = "", inline] =
      /^(?!\s*(?:ifn?(?:eq|def)|else|\$\((?:error|warning|info))\b)([^:=]+)::?([^;]*)(?:;(.*))?$/.exec(
        plain,
      ) ?? [];
    if (names === undefined) continue;
    const targets = words(expand(names));
    first ??= targets.find((target) => !/^\.[^/]*$|%/.test(target));
    current = targets.map((target) =>
      remembered(rules, target, () => ({ needs: [], commands: [] })),
    );
    for (const rule of current) {
      if (!needs.includes("=")) rule.needs.push(needs);
      if (inline) rule.commands.push(inline);
    }
  }

  const needs = (target: string): string[] =>
    words(expand(rules.get(target)?.needs.join(" ") ?? ""));
  const commands = (target: string, seen = new Set<string>()): string[] => {
    if (seen.has(target)) return [];
    seen.add(target);
    const own = (rules.get(target)?.commands ?? [])
      .map((line) => expand(line).replace(/^[\s@+-]+/, ""))
      .filter((line) => line && !line.startsWith("#"));
    return [...needs(target).flatMap((each) => commands(each, seen)), ...own];
  };
  const stated = variables.get(".DEFAULT_GOAL");
  const goal = stated ? expand(stated) : included ? undefined : first;
  return {
    name,
    text,
    targets: [...rules.keys()],
    goal,
    needs,
    commands: (each) => commands(each),
  };
}

/** The target that builds with a command that fits `tool`: `build` first, then the default. */
export function targetThatRuns(makefile: Makefile, tool: RegExp): string | undefined {
  const likely = ["build", makefile.goal ?? [], "all", "release", "binary", "compile"].flat();
  return [...likely, ...makefile.targets.filter((name) => !CHORE.test(name))]
    .filter((name) => /^[\w./-]+$/.test(name))
    .find((name) => makefile.commands(name).some((line) => tool.test(line)));
}

const CHORE =
  /^(help|usage|list|info|(dist)?clean|lint|fmt|format|style|vet|tidy|tests?|check|cover(age)?|run|serve|start|stop|dev|watch|up|down|logs|shell|docker|deploy|publish|push|migrate|venv|setup|init|deps|(un)?install)($|[-_:.])/;
const TALK = /^(echo|printf|e?grep|fgrep|awk|sed|cat|true|:)\b[^>]*$/;
const COMPILES = /\$[({](CC|CXX|FC|LINK\.\w+)[)}]|(^|[\s/])(g?cc|[cg]\+\+|clang|gfortran|javac)\b/;

/** The arguments with which `make` builds, or `undefined` if the file holds only chores. */
export function buildArguments(makefile: Makefile): string[] | undefined {
  const { goal, targets, commands, needs, text } = makefile;
  const isChore = (target: string, depth = 0): boolean => {
    const run = commands(target);
    if (run.some((line) => COMPILES.test(line))) return false;
    const needed = needs(target);
    // A file that it needs and has no rule for may be built by one of make's own.
    if (needed.some((each) => !targets.includes(each) && !/makefile/i.test(each))) return false;
    if (needed.length > 0 && depth < 5 && run.length === needed.flatMap(commands).length)
      return needed.every((each) => isChore(each, depth + 1));
    if (/^(all|build)$/.test(target)) return false;
    const talks = run.length > 0 && run.every((line) => TALK.test(line));
    return talks || (CHORE.test(target) && !/^(install|tests?|check)$/.test(target));
  };
  if (goal === undefined) return /^-?include\b/m.test(text) ? [] : undefined;
  if (!isChore(goal)) return [];
  const other = ["all", "build"].find((name) => targets.includes(name) && !isChore(name));
  return other ? [other] : undefined;
}
