import { normalizeName } from "../index/names.js";
import { listAt, type Table, textAt, textsAt } from "../project-files.js";
import { parseRequirements, type Requirement } from "../standards/requirement.js";
import { type Choice, named } from "./lock-file.js";

/** What the standard tables of a pyproject.toml ask for. */
export function declaredIn(pyproject: Table, { groups, extras }: Choice): Requirement[] {
  const own = normalizeName(textAt(pyproject, "project", "name") ?? "");
  const optional = (pyproject.project as Table | undefined)?.["optional-dependencies"];
  const texts = textsAt(pyproject, "project", "dependencies");
  const wanted = new Set(groups);
  for (const group of wanted) {
    for (const item of listAt(named(pyproject["dependency-groups"], group))) {
      if (typeof item === "string") texts.push(item);
      else wanted.add(normalizeName(textAt(item, "include-group") ?? ""));
    }
  }
  const found = parseRequirements(texts);
  // The project may ask for its own extras.
  const through = (list: Requirement[]): string[] =>
    list.flatMap(({ name, extras }) => (name === own ? extras : []));
  const active = new Set([...extras, ...through(found)]);
  for (const extra of active) {
    const more = parseRequirements(textsAt(named(optional, extra)));
    found.push(...more);
    for (const next of through(more)) active.add(next);
  }
  return found.filter(({ name }) => name !== own);
}
