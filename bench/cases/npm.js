import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import {
  copy,
  create,
  folder,
  installer,
  must,
  race,
  report,
  reportRatio,
  sh,
  unpacked,
} from "../support/bench.js";
import { PROJECT, startRegistry } from "../support/registry.js";

export default async function npm() {
  const registry = await startRegistry();
  const source = copy(PROJECT);
  await must("npm", ["install", "--package-lock-only"], { cwd: source, env: registry.env() });
  const warm = registry.env();
  await must("npm", ["ci"], { cwd: copy(source), env: warm });
  const release = await create(source, [], warm);
  console.log(`(${release.downloads} packages, ${(release.size / 1e6).toFixed(1)} MB)`);

  const creating = await race([
    (env = registry.env()) =>
      () =>
        create(source, [], env),
    (env = registry.env(), cwd = copy(source)) =>
      () =>
        sh(
          'npm ci; npm run build; tar czf "$TMPDIR/out.tgz" -C "$1" . -C "$HOME" .npm/_cacache',
          { cwd, env },
          source,
        ),
  ]);
  reportRatio("create --no-verify, cold", creating, 1.1);

  const installing = await race([
    async () => installer(await unpacked(release), { env: registry.env() }),
    (cwd = copy(source)) =>
      () =>
        sh("npm ci --offline; npm run build", { cwd, env: warm }),
  ]);
  reportRatio("install.mjs, npm", installing, 1.1);

  await reportSize("archive size, with a lock file", release, source);
  await reportSize("archive size, with no lock file", await create(PROJECT, [], warm), PROJECT);

  fs.appendFileSync(path.join(source, "src/main.ts"), "// changed\n");
  registry.requests.length = 0;
  await create(source, [], warm);
  const again = registry.requests.filter((url) => url.endsWith(".tgz")).length;
  report(
    "releasing again after a source change",
    `${again} package files fetched`,
    "none",
    again === 0,
  );
}

async function reportSize(what, release, source) {
  const shipped = path.join(await unpacked(release), "release-distributions");
  const plain = path.join(folder(), "plain.tgz");
  await must("tar", ["czf", plain, "-C", source, ".", "-C", shipped, "dist"]);
  const engine = gzipSync(
    Buffer.concat(
      ["engine.bundle", "engine-licenses.txt"].map((name) =>
        fs.readFileSync(path.join(shipped, name)),
      ),
    ),
  ).length;
  const ratio = (release.size - engine) / fs.statSync(plain).size;
  report(
    what,
    `${ratio.toFixed(3)}x, and an engine of ${Math.round(engine / 1000)} kB`,
    "1.03x and 400 kB",
    ratio <= 1.03 && engine <= 400_000,
  );
}
