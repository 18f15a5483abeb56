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
import { lockedProject } from "../support/project.js";
import { PROJECT, startRegistry } from "../support/registry.js";

export default async function npm() {
  const registry = await startRegistry();
  const source = await lockedProject("npm install --package-lock-only", registry.env());
  const warm = registry.env();
  await must("npm", ["ci"], { cwd: copy(source), env: warm });
  const release = await create(source, [], warm);
  console.log(`(${release.downloads} packages, ${(release.size / 1e6).toFixed(1)} MB)`);

  const installing = (made, script) =>
    race([
      async () => installer(await unpacked(made), { env: registry.env() }),
      (cwd = copy(source)) =>
        () =>
          sh(script, { cwd, env: warm }),
    ]);
  reportRatio(
    "install.mjs, npm",
    await installing(release, "npm ci --offline; npm run build"),
    1.1,
  );
  const unbuilt = await create(source, ["npm:build=false"], warm);
  reportRatio(
    "install.mjs, npm, with no build step",
    await installing(unbuilt, "npm ci --offline"),
    1.05,
  );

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
  await must("tar", ["czf", plain, "--exclude=.git", "-C", source, ".", "-C", shipped, "dist"]);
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
