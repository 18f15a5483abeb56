import { ReleaseError } from "../../support/errors.js";
import { listed } from "../../support/text.js";
import type { Part } from "../../recipes/recipe.js";
import { replacementsOf } from "../../recipes/replacements.js";
import { normalizeName } from "./index/names.js";
import { replacedLine } from "./replace.js";
import { runUv } from "./run-uv.js";

/**
 * Runs `sync` without the replaced packages, and then adds those. uv cannot change one entry of a
 * lock file without the whole index. `exported` lists what `sync` would install.
 */
export async function syncReplacing(
  part: Part,
  exported: () => Promise<string>,
  sync: (more: string[]) => Promise<unknown>,
): Promise<void> {
  const lines = replacementsOf(part, "pypi").size > 0 ? (await exported()).split("\n") : [];
  const wanted = lines.flatMap((line) => replacedLine(part, line) ?? []);
  const names = wanted.map((line) => /^[\w.-]+/.exec(line)![0]);
  await sync(names.map((name) => `--no-install-package=${name}`));
  if (wanted.length === 0) return;
  await runUv(part, ["pip", "install", ...wanted]);
  // The lock file does not say which versions its other packages accept.
  const report = await runUv(part, ["pip", "check"]).catch((error: unknown) => {
    if (error instanceof ReleaseError && error.output) return error.output;
    throw error;
  });
  const unmet = [...report.matchAll(/^The package .* requires `([\w.-]+).*/gm)]
    .filter(([, name]) => names.includes(normalizeName(name!)))
    .map(([line]) => line);
  if (unmet.length === 0) return;
  throw new ReleaseError(
    "PIN_CONFLICT",
    `A replacement contradicts what requires it:${listed(unmet)}`,
    "Patch the project's requirement, replace the package that has it, or give the fixed file the old version.",
  );
}
