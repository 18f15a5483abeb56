import path from "node:path";
import type { Dependency } from "../cache/dependency.js";
import { packageKey } from "../cache/manifest.js";
import { ecosystems } from "../ecosystems/table.js";
import { redactUrls } from "../support/secrets.js";
import { compareText } from "../support/text.js";
import type { PlannedPart } from "./plan.js";

const NEEDS: ReadonlyArray<Dependency["need"]> = ["run", "build", "test"];

/**
 * What a part has installed, in a fixed order. Where its recipe cannot say, that is what the
 * ecosystems find in its folder and `others`, the parts before it, do not account for.
 */
export async function listDependencies(
  { recipe, part }: PlannedPart,
  others: readonly Dependency[],
): Promise<Dependency[]> {
  if (recipe.dependencies) return tidy(await recipe.dependencies(part));
  const folder = path.resolve(part.root, part.options.directory ?? ".");
  const known = new Set(others.map(packageKey));
  const found = await Promise.all(
    ecosystems.map((each) => each.dependenciesIn?.(folder, part) ?? []),
  );
  return tidy(found.flat().filter((dependency) => !known.has(packageKey(dependency))));
}

/** `installed`, and what `afterTests` has more. */
export function withTestDependencies(
  installed: readonly Dependency[],
  afterTests: readonly Dependency[],
): Dependency[] {
  const known = new Set(installed.map(packageKey));
  const added = afterTests.filter((dependency) => !known.has(packageKey(dependency)));
  return tidy([
    ...installed,
    ...added.map((each) => ({ ...each, need: "test" as const, byTests: true })),
  ]);
}

/** A package that is installed in several places is listed once. */
function tidy(dependencies: readonly Dependency[]): Dependency[] {
  const merged = new Map<string, Dependency>();
  for (const {
    type,
    name,
    version,
    need,
    neededBy,
    origin,
    license,
    ranScript,
    byTests,
  } of dependencies) {
    const key = `${packageKey({ type, name, version })} ${origin ? JSON.stringify(origin) : ""}`;
    const earlier = merged.get(key);
    merged.set(key, {
      type,
      name,
      version,
      need: NEEDS.find((each) => each === need || each === earlier?.need) ?? "run",
      neededBy: [...new Set([...neededBy, ...(earlier?.neededBy ?? [])])].sort(compareText),
      origin: origin && "url" in origin ? { ...origin, url: redactUrls(origin.url) } : origin,
      license: license ?? earlier?.license,
      ranScript: ranScript || earlier?.ranScript,
      byTests: byTests || undefined,
    });
  }
  return [...merged].sort(([a], [b]) => compareText(a, b)).map(([, dependency]) => dependency);
}
