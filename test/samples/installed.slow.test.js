import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { install, ROOT, run, succeeded, unpacked, userEnvironment } from "../helpers/cli.js";
import { folder, read, write } from "../helpers/files.js";
import { startRegistry } from "../helpers/registry.js";
import { commit, git } from "../helpers/tools.js";

/** A repository of this project's files as they are now, with nothing built. */
function freshClone() {
  const clone = folder();
  for (const name of git(
    ROOT,
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  ).split("\0")) {
    if (name && fs.existsSync(path.join(ROOT, name)))
      fs.cpSync(path.join(ROOT, name), path.join(clone, name));
  }
  commit(clone);
  return clone;
}

// Without the variables of the `npm test` that runs this.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name)),
);
env.PATH = env.PATH.split(":")
  .filter((entry) => !entry.includes("node_modules"))
  .join(":");
const npm = async (cwd, ...args) =>
  succeeded(await run("npm", [...args, "--prefer-offline"], { cwd, env })).stdout;

async function doesTheMainJob(command) {
  const registry = await startRegistry();
  registry.publish({ name: "dep", version: "1.0.0" });
  const source = folder({
    "package.json": { name: "app", version: "1.0.0", dependencies: { dep: "1" } },
  });
  const { stdout } = succeeded(
    await run(command, [source, "--json"], {
      cwd: folder(),
      env: userEnvironment({ home: registry.home }),
    }),
  );
  expect(JSON.parse(stdout)).toMatchObject({ downloads: 1, proof: "isolated" });
  const root = unpacked(JSON.parse(stdout));
  succeeded(await install(root));
  expect(read(root, "node_modules/dep/index.js")).toContain("dep@1.0.0");
}

test("installed globally from npm pack's tarball, the command does the main job", async () => {
  const [clone, prefix, packed] = [freshClone(), folder(), folder()];
  await npm(clone, "ci", "--ignore-scripts");
  await npm(clone, "pack", "--pack-destination", packed);
  fs.rmSync(clone, { recursive: true });
  await npm(
    packed,
    "install",
    "--global",
    "--prefix",
    prefix,
    path.join(packed, fs.readdirSync(packed)[0]),
  );
  await doesTheMainJob(path.join(prefix, "bin/source-release"));
});

test("installed globally from a Git URL, the command does the main job, and the library is typed", async () => {
  const prefix = folder();
  await npm(
    folder(),
    "install",
    "--global",
    "--prefix",
    prefix,
    `git+${pathToFileURL(freshClone())}`,
  );
  await doesTheMainJob(path.join(prefix, "bin/source-release"));

  const project = write(path.join(prefix, "lib"), { "package.json": { type: "module" } });
  write(project, {
    "use.ts": `import { createRelease, type Recipe } from "source-release";
      export const recipe: Recipe = { install: (part) => part.creates(part.location) };
      export const size: number = (await createRelease({ source: "." })).size;
      // @ts-expect-error
      await createRelease({ source: ".", format: "rar" });`,
  });
  const types = ["--typeRoots", path.join(ROOT, "node_modules/@types"), "--types", "node"];
  const tsc = [
    path.join(ROOT, "node_modules/typescript/bin/tsc"),
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    ...types,
    "use.ts",
  ];
  succeeded(await run(process.execPath, tsc, { cwd: project }));
});
