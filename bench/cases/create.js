import fs from "node:fs";
import path from "node:path";
import {
  CLI,
  copy,
  create,
  FEW_RUNS,
  folder,
  must,
  race,
  reportRatio,
  sh,
} from "../support/bench.js";
import { lockedProject } from "../support/project.js";
import { startRegistry } from "../support/registry.js";
import { rootWithNode } from "../support/root.js";

const PACK = `npm ci; npm run build
  tar czf "$TMPDIR/out.tgz" --exclude=.git -C "$1" . -C "$HOME" .npm/_cacache`;
const TRY = `mkdir "$TMPDIR/out"; cd "$TMPDIR/out"; tar xf ../out.tgz
  npm ci --offline --cache .npm; npm run build`;

/** Every side starts with no download in any cache. */
export default async function creating() {
  const registry = await startRegistry();
  const source = await lockedProject("npm install --package-lock-only", registry.env());
  const byHand =
    (script) =>
    (env = registry.env(), cwd = copy(source)) =>
    () =>
      sh(script, { cwd, env }, source);
  const unproved =
    (env = registry.env()) =>
    () =>
      create(source, [], env);
  reportRatio("create --no-verify", await race([unproved, byHand(PACK)]), 1.1);

  const proved =
    (...args) =>
    (env = registry.env()) =>
    async () => {
      const words = [CLI, source, "--json", "-o", folder(), ...args];
      const { proof, sandboxed } = JSON.parse(await must("node", words, { env }));
      if (proof !== "isolated" || !sandboxed) throw new Error("This machine gives no sandbox.");
    };
  const cache = folder();
  const onRoot = proved("--on", await rootWithNode(), "--cache", cache);
  await onRoot()();
  const onUsedRoot = () => {
    for (const name of ["urls", "content"])
      fs.rmSync(path.join(cache, "v1", name), { recursive: true });
    return onRoot();
  };
  const [baseline, here, there] = await race(
    [byHand(`${PACK}\n${TRY}`), proved(), onUsedRoot],
    FEW_RUNS,
  );
  reportRatio("create, with its proof", [here, baseline], 1.1);
  reportRatio("create --on a root that was used before", [there, here], 1.15);
}
