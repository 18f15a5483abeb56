import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import type { Dependency } from "../cache/dependency.js";
import type { Manifest, PackageId } from "../cache/manifest.js";
import type { Link, Offer, PageEditor } from "../ecosystems/page-editor.js";
import { ecosystems } from "../ecosystems/table.js";
import type { Replacement } from "../recipes/replacements.js";
import { ReleaseError } from "../support/errors.js";
import { once } from "../support/once.js";
import { filenameOf } from "../support/urls.js";
import { type Changes, HOW_TO_REPLACE, notObeyed } from "./replace-changes.js";

/** A replacement, with what the gateway needs to carry it out. */
export interface Replaced extends Replacement {
  editor: PageEditor;
  pin?: Changes["pins"][number];
  /** The packager's files of it. */
  offers: Offer[];
  /** Those of the release. */
  shipped: Array<{ id: PackageId; link: Link }>;
}

export const editors: ReadonlyMap<string, PageEditor> = new Map(
  ecosystems.flatMap(({ index, pageEditor }) =>
    index && pageEditor ? [[index.type, pageEditor]] : [],
  ),
);

/** No name server can answer for this host. */
const HOST = "https://replaced.invalid/";

export function localLink(
  file: string,
  url = HOST + encodeURIComponent(path.basename(file)),
): Link {
  const fetch = once(async () => ({
    file,
    sha256: await digestFile(file),
    size: fs.statSync(file).size,
  }));
  return { filename: filenameOf(new URL(url)), url, local: true, fetch };
}

/** The package files of a release whose downloads are in `folder`. */
export function shippedLinks({ downloads }: Manifest, folder: string): Replaced["shipped"] {
  return downloads.flatMap(({ package: id, file, url, index }) =>
    id && file && !index && /^https?:/.test(url)
      ? [{ id, link: localLink(path.join(folder, file), url) }]
      : [],
  );
}

export async function offersOf(
  editor: PageEditor,
  name: string,
  links: readonly Link[],
): Promise<Offer[]> {
  const offers = await Promise.all(links.map((link) => editor.offer(link, name)));
  return offers.filter((offer) => offer !== undefined);
}

/** The packages that `pins` and `links` are about, among `known`: those that the release has. */
export async function findReplaced(
  pins: Changes["pins"],
  links: readonly Link[],
  known: readonly PackageId[],
  allShipped: Replaced["shipped"],
): Promise<Replaced[]> {
  const replaced: Replaced[] = [];
  for (const [type, editor] of editors) {
    const named = (key: string): string => editor.normalize(key.replace(`${type}/`, ""));
    const inRelease = new Set(
      known.filter((id) => id.type === type).map((id) => editor.normalize(id.name)),
    );
    for (const name of new Set([...inRelease, ...pins.map(({ key }) => named(key))])) {
      // One for this index alone wins.
      const own = pins.filter(({ key }) => named(key) === name);
      const pin = own.find(({ key }) => key.startsWith(`${type}/`)) ?? own[0];
      const offers = await offersOf(editor, name, links);
      if (offers.length === 0 && !(pin?.isNew && inRelease.has(name))) continue;
      const shipped = allShipped.filter(
        ({ id }) => id.type === type && editor.normalize(id.name) === name,
      );
      replaced.push(await describe({ type, name, editor, pin, offers, shipped }));
    }
  }
  const idle = pins.find((pin) => pin.isNew && !replaced.some((each) => each.pin === pin));
  if (idle)
    throw notObeyed(
      `No npm or Python package of the release is meant by ${idle.description}.`,
      `Correct its name. ${HOW_TO_REPLACE}`,
    );
  return replaced;
}

async function describe(facts: Omit<Replaced, "instead" | "outdated">): Promise<Replaced> {
  const { editor, pin, offers, shipped, type } = facts;
  const among = (versions: readonly string[], version: string): boolean =>
    versions.some((other) => editor.sameVersion(other, version));
  const offered = offers.map(({ id }) => id.version);
  const files = await Promise.all(
    [...offers, ...shipped.filter(({ id }) => !among(offered, id.version))].map(
      async ({ id, link }) => ({ version: id.version, sha256: (await link.fetch()).sha256 }),
    ),
  );
  const allowed = files.filter(({ version }) => !pin || among(pin.versions, version));
  if (pin && allowed.length === 0) {
    throw new ReleaseError(
      "PIN_UNAVAILABLE",
      `Nothing offers the ${type} package for ${pin.description}. There are: ${[...new Set(files.map(({ version }) => version))].join(", ") || "none"}.`,
      HOW_TO_REPLACE,
    );
  }
  return {
    ...facts,
    outdated: (version) => among(offered, version) || Boolean(pin && !among(pin.versions, version)),
    instead(old) {
      const { version } = allowed.find((file) => among([old], file.version)) ?? allowed[0]!;
      const same = allowed.filter((file) => among([version], file.version));
      return { version, sha256: same.map(({ sha256 }) => sha256) };
    },
  };
}

/** Throws if what a part has installed goes against a replacement. `taken` tells a file that it got. */
export function requireInstalled(
  { type, name, editor, pin, offers }: Replaced,
  installed: readonly Dependency[],
  taken: (offer: Offer) => boolean,
): void {
  const versions = installed
    .filter((found) => found.type === type && editor.normalize(found.name) === name)
    .map(({ version }) => version);
  const remedy =
    "Its lock file, or a package that bundles it, holds it there. Patch that too, or make the release again.";
  const stray = versions.find((version) =>
    pin?.versions.every((other) => !editor.sameVersion(other, version)),
  );
  if (stray)
    throw notObeyed(`${name} ${stray} was installed, against ${pin!.description}.`, remedy);
  const fitting = offers.filter(({ id }) =>
    versions.some((version) => editor.sameVersion(version, id.version)),
  );
  const unused =
    fitting.length > 0
      ? !fitting.some(taken)
      : versions.length > 0 && offers.length > 0 && !pin?.isNew;
  if (unused) {
    throw notObeyed(
      `${name} ${versions.join(" and ")} was installed, and not from ${(fitting[0] ?? offers[0]!).link.filename}.`,
      fitting.length > 0
        ? remedy
        : `Pin it: add "${name} = ${offers[0]!.id.version}" to [versions].`,
    );
  }
}
