import { packageKey } from "../../cache/manifest.js";
import { ecosystemOf } from "../../ecosystems/table.js";
import type { Task } from "../../support/events.js";
import { oneLine } from "../../support/text.js";
import type { Component } from "../components.js";
import { inParallel } from "../in-parallel.js";
import { locator } from "../locate.js";
import type { OpenRelease } from "../open-release.js";

export interface Supplier {
  name: string;
  email?: string;
}

const LONGEST_NAME = 200;

/** Reads `Name <address> (site)`, of which either of the last two may be missing. */
export function parseSupplier(text = ""): Supplier | undefined {
  const email = /[\w.+-]+@[a-z\d-]+(\.[a-z\d-]+)+/i.exec(text.slice(0, 1000))?.[0];
  const name = oneLine(text.replace(/[<(].*/s, "").replace(/["()]/g, "")).slice(0, LONGEST_NAME);
  return name || email ? { name: name || email!, email } : undefined;
}

export function serverOf(url = ""): Supplier | undefined {
  const name = URL.parse(url)?.hostname;
  return name ? { name } : undefined;
}

/**
 * Who supplies each component: whom its own metadata names; else the server that it came from;
 * else whoever supplies what holds it.
 */
export async function findSuppliers(
  release: OpenRelease,
  components: readonly Component[],
  project: Supplier,
  task: Task,
): Promise<Map<Component, Supplier>> {
  const locate = locator(release, release, task);
  const named = new Map<string, Supplier | undefined>();
  await inParallel(release.packages, task, async (item) => {
    const read = ecosystemOf(item.type)?.distribution?.supplier;
    const places = locate.package(item);
    let found: Supplier | undefined;
    for (const place of read ? places : []) {
      // Metadata that cannot be read names nobody.
      found ??= parseSupplier(await read!(locate.open(place, item)).catch(() => undefined));
    }
    const origin = item.origin && "url" in item.origin ? item.origin.url : undefined;
    named.set(packageKey(item), found ?? serverOf(origin) ?? serverOf(places[0]?.url));
  });
  return new Map(
    components.map((it) => [it, named.get(it.key) ?? serverOf(it.files[0]?.url) ?? project]),
  );
}
