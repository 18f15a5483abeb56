import { normalizeName } from "../index/names.js";
import { at, textAt, textsAt } from "../project-files.js";
import type { Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";

/** Whether `version` meets a constraint in Poetry's dialect, such as `^1.2 || ~2.0`. */
export function meets(version: string, constraint: string): boolean {
  return alternatives(constraint).some((terms) => satisfies(version, terms.join(",")));
}

/** The requirements in one of Poetry's tables of dependencies. `extras` says which are optional. */
export function poetryRequirements(table: unknown, extras?: unknown): Requirement[] {
  return Object.entries(table ?? {}).flatMap(([written, value]) => {
    const name = normalizeName(written);
    if (name === "python") return [];
    const offeredBy = Object.keys(extras ?? {})
      .filter((extra) =>
        textsAt(extras, extra).some((text) => normalizeName(/^[\w.-]*/.exec(text)![0]) === name),
      )
      .map((extra) => `extra == "${extra}"`);
    return [value].flat().flatMap((item: unknown) => {
      const optional = extras !== undefined && at(item, "optional") === true;
      if (optional && offeredBy.length === 0) return [];
      const [python, platform] = [textAt(item, "python"), textAt(item, "platform")];
      const conditions = [
        textAt(item, "markers"),
        python && pythonMarker(python),
        platform && `sys_platform == "${platform}"`,
        optional && offeredBy.join(" or "),
      ].filter(Boolean);
      return {
        name,
        extras: textsAt(item, "extras").map(normalizeName),
        range: textAt(item) ?? textAt(item, "version") ?? "",
        marker: conditions.map((text) => `(${text})`).join(" and ") || undefined,
      };
    });
  });
}

function pythonMarker(constraint: string): string {
  const comparison = (term: string): string =>
    term.replace(/^(\D+)(.*)/, (_, operator: string, version: string) => {
      const name = version.split(".").length > 2 ? "python_full_version" : "python_version";
      return `${name} ${operator} "${version}"`;
    });
  return alternatives(constraint)
    .map((terms) => terms.map(comparison).join(" and "))
    .join(" or ");
}

/** Each alternative, as PEP 440 terms. */
function alternatives(constraint: string): string[][] {
  return constraint.split(/\|\|?/).map((text) =>
    [...text.matchAll(/([\^~<>=!]*)\s*v?(\d[\w.*!+-]*)/g)].flatMap(([, operator, version]) => {
      if (operator !== "^" && operator !== "~")
        return `${!operator || operator === "=" ? "==" : operator}${version}`;
      const numbers = /^[\d.]*\d/.exec(version!)![0].split(".").map(Number);
      const fixed = operator === "~" ? 1 : numbers.findIndex(Boolean);
      const last = fixed < 0 ? numbers.length - 1 : Math.min(fixed, numbers.length - 1);
      return [`>=${version}`, `<${[...numbers.slice(0, last), numbers[last]! + 1].join(".")}`];
    }),
  );
}
