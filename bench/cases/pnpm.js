import path from "node:path";
import {
  compare,
  copy,
  create,
  folder,
  installer,
  must,
  race,
  reportRatio,
  sh,
  unpacked,
} from "../support/bench.js";
import { lockedProject } from "../support/project.js";
import { startRegistry } from "../support/registry.js";

export default async function pnpm() {
  const registry = await startRegistry();
  const [tools, warm] = [folder(), registry.env()];
  await must("npm", ["install", "--prefix", tools, "pnpm@10"], { env: warm });
  warm.PATH = `${path.join(tools, "node_modules/.bin")}:${warm.PATH}`;
  const source = await lockedProject("pnpm install", warm);
  const release = await create(source, [], registry.env());

  const ours = async () => installer(await unpacked(release), { env: registry.env() });
  const offline =
    (cwd = copy(source)) =>
    () =>
      sh("pnpm install --offline --frozen-lockfile; pnpm run build", { cwd, env: warm });
  // A warm store is unpacked already. This is the same tool starting, as a release does, from tarballs.
  const fromTarballs =
    (cwd = copy(source), env = { ...registry.env(), PATH: warm.PATH }) =>
    () =>
      sh("pnpm install --frozen-lockfile; pnpm run build", { cwd, env });
  const [own, warmStore, emptyStore] = await race([ours, offline, fromTarballs]);
  reportRatio("install.mjs, pnpm", [own, warmStore], 1.2);
  console.log(`(beside pnpm filling an empty store: ${compare(own, emptyStore).figure})`);
}
