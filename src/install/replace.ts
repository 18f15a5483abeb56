import path from "node:path";
import { sha256 } from "../cache/digest.js";
import type { ConfigOrigin, Manifest } from "../cache/manifest.js";
import { words } from "../config/values.js";
import type { ShippedPackage } from "../ecosystems/ecosystem.js";
import type { Backend } from "../gateway/backend.js";
import { Gateway } from "../gateway/gateway.js";
import type { Replacements } from "../recipes/replacements.js";
import {
  CHOICES_FACT,
  type Choices,
  OWN_CONFIG,
  readChoices,
} from "../run/configuration-choices.js";
import { loadProjectConfig, type Origin } from "../run/configuration.js";
import { readOutside } from "../run/downloads.js";
import type { PreparedBuild } from "../run/prepared-build.js";
import { note, type Task, warn } from "../support/events.js";
import { once } from "../support/once.js";
import { DISTRIBUTIONS, isFile } from "../support/paths.js";
import { listed } from "../support/text.js";
import { replacingBackend } from "./replace-backend.js";
import { findChanges, HOW_TO_REPLACE, notObeyed, refuseOtherChanges } from "./replace-changes.js";
import {
  findReplaced,
  localLink,
  type Replaced,
  requireInstalled,
  shippedLinks,
} from "./replace-packages.js";

/** What an install runs on. */
export interface Replay {
  origin: Origin;
  backend: Backend;
  shipped: readonly ShippedPackage[];
  replacements?: Replacements;
  /** Has each part of `build` fail unless it installs the replacements. */
  watch?(build: PreparedBuild): void;
}

/**
 * Lays the pins and package files that were added since the release was made over `replay`, and
 * refuses any other change to how versions are chosen. `facts` are the release's.
 */
export async function obeyChanges(
  replay: Replay & { origin: ConfigOrigin },
  manifest: Manifest,
  options: Task & { root: string; temporary: string; facts: Manifest["facts"] },
): Promise<Replay> {
  const { root, temporary } = options;
  const before = JSON.parse(options.facts[CHOICES_FACT] ?? "{}") as Choices;
  const unused = before.files?.[OWN_CONFIG];
  const isAdded =
    replay.origin.file !== OWN_CONFIG && !unused && isFile(path.join(root, OWN_CONFIG));
  const origin = { ...replay.origin, ...(isAdded && { added: OWN_CONFIG }) };
  const gateway = new Gateway(replay.backend, options);
  const config = await loadProjectConfig({
    root,
    origin,
    outside: (place) => readOutside(gateway, place),
  });
  const now = readChoices(config, origin);
  refuseOtherChanges(config, before, now);

  const shipped = shippedLinks(manifest, path.join(root, DISTRIBUTIONS));
  const known = [
    ...shipped.map(({ id }) => id),
    ...Object.values(manifest.dependencies ?? {}).flat(),
  ];
  const linkTo = once((file: string) => localLink(file));
  const names = [
    ...manifest.parts.map(({ name }) => name),
    ...words(config.get("release", "parts") ?? ""),
  ];
  const parts = new Map<string, { links: ReturnType<typeof linkTo>[]; replaced: Replaced[] }>();
  for (const part of new Set(["release", ...names])) {
    const { pins, files } = findChanges(config, part, before, now);
    const links = files.map(linkTo);
    const isChanged = links.length > 0 || pins.some(({ isNew }) => isNew);
    parts.set(part, {
      links,
      replaced: isChanged ? await findReplaced(pins, links, known, shipped) : [],
    });
  }
  const of = (part: string) => parts.get(part) ?? parts.get("release")!;
  const links = new Set([...parts.values()].flatMap((part) => part.links));
  const replaced = [...parts.values()].flatMap((part) => part.replaced);
  if (replaced.length === 0) {
    if (links.size > 0) {
      const files = listed([...links].map(({ filename }) => filename));
      throw notObeyed(
        `find-links offers files that replace no npm or Python package of the release:${files}`,
        HOW_TO_REPLACE,
      );
    }
    if (unused && unused !== now.files?.[OWN_CONFIG])
      warn(
        options,
        `${OWN_CONFIG} has changed, but this release was made with ${origin.file ?? "another tool's configuration"}.`,
      );
    return { ...replay, origin };
  }

  const lines = [...new Set(replaced.map(describe))];
  note(options, `Replacing:${listed(lines)}`);
  const digests = await Promise.all([...links].map(async (link) => (await link.fetch()).sha256));
  // A part is installed anew when its environment changes, and so when one of these files does.
  const stamp = `release:environment+=SOURCE_RELEASE_REPLACED=${sha256(digests.join())}`;
  const taken = new Set<string>();
  return {
    origin: { ...origin, arguments: [...origin.arguments, stamp] },
    backend: replacingBackend(replay.backend, { of, shipped, taken, temporary }),
    shipped: replay.shipped.filter(
      ({ id }) =>
        !replaced.some(
          (each) => each.type === id.type && each.name === each.editor.normalize(id.name),
        ),
    ),
    replacements: (part) => of(part).replaced,
    watch(build) {
      const next = build.onInstalled;
      build.onInstalled = async (planned, found, updated) => {
        for (const each of of(planned.part.name).replaced)
          requireInstalled(each, found, ({ link }) => updated || taken.has(link.filename));
        await next?.(planned, found, updated);
      };
    },
  };
}

function describe({ name, pin, offers }: Replaced): string {
  const files = offers.map(({ link }) => link.filename).join(", ");
  return [name, pin?.versions.join(" "), files && `from ${files}`].filter(Boolean).join(" ");
}
