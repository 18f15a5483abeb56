import path from "node:path";
import { parse } from "smol-toml";
import { words } from "../../../config/values.js";
import { decodeLoosely } from "../../../support/text.js";
import type { Part } from "../../../recipes/recipe.js";
import { normalizeName } from "../index/names.js";
import { at, listAt, textAt, textsAt } from "../project-files.js";
import { wantsSource } from "../project-part.js";
import { markerHolds } from "../standards/marker.js";
import { follow, type Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";
import { lockText } from "../uv-resolution.js";
import { runTimeGroups } from "../uv-selection.js";
import type { Pins } from "./check.js";

/** What `uv sync` takes from the part's lock file, which may fork by Python and by platform. */
export async function uvPins(part: Part): Promise<Pins | undefined> {
  const text = await lockText(part);
  if (!text) return undefined;
  const lock = parse(text, { integersAsBigInt: "asNeeded" });
  const groups = [...runTimeGroups(part), ...words(part.options.groups ?? "")].map(normalizeName);
  const entries = listAt(lock, "package").map((entry) => {
    const name = textAt(entry, "name") ?? "";
    const optional = Object.entries(at(entry, "optional-dependencies") ?? {});
    const places = listAt(entry, "wheels").flatMap((wheel) => textAt(wheel, "url") ?? []);
    return {
      name,
      version: textAt(entry, "version"),
      wheels: wantsSource(part, name) ? [] : places.map((url) => decodeLoosely(path.basename(url))),
      source: at(entry, "source"),
      requires: [
        ...edges(at(entry, "dependencies")),
        ...optional.flatMap(([extra, list]) => edges(list, `extra == "${extra}"`)),
        ...groups.flatMap((group) => edges(at(entry, "dev-dependencies", group))),
      ],
    };
  });
  const members = textsAt(lock, "manifest", "members");
  const extras = words(part.options.extras ?? "");
  const roots = entries
    .filter(
      ({ name, source }) => members.includes(name) || Object.values(source ?? {}).includes("."),
    )
    .map(({ name }) => ({ name, extras, range: "" }));
  const supported = textsAt(lock, "supported-markers");
  return {
    file: "uv.lock",
    covers: (markers) =>
      satisfies(String(markers.python_full_version), textAt(lock, "requires-python") ?? "") &&
      (supported.length === 0 || supported.some((marker) => markerHolds(marker, markers))),
    select: (markers) => [
      ...follow(roots, markers, ({ name, range }) =>
        entries.find((entry) => entry.name === name && satisfies(entry.version ?? "", range)),
      ),
    ],
  };
}

function edges(list: unknown, condition?: string): Requirement[] {
  return listAt(list).map((item) => ({
    name: textAt(item, "name") ?? "",
    extras: textsAt(item, "extra"),
    range: textAt(item, "version")?.replace(/^/, "===") ?? "",
    marker: [textAt(item, "marker"), condition]
      .flatMap((text) => (text ? `(${text})` : []))
      .join(" and "),
  }));
}
