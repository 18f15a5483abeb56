import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import {
  commandConfig,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  succeeded,
  unpacked,
} from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { packageTarball, startRegistry } from "../../helpers/registry.js";
import { git, repository } from "../../helpers/tools.js";
import { MANAGERS, republish } from "./support.js";

const version = "1.0.0";
const scripts = { postinstall: "touch ran" };
let registry, host, commit;

beforeAll(async () => {
  registry = await startRegistry({ tls: false });
  for (const manifest of [
    { name: "leaf" },
    { name: "leaf", version: "2.0.0" },
    { name: "inner" },
    { name: "mac", os: ["darwin"] },
    { name: "approved", scripts },
    { name: "unapproved", scripts },
    { name: "@corp/tool", dependencies: { leaf: "2" } },
    {
      name: "lib",
      dependencies: { leaf: "1" },
      peerDependencies: { "@corp/tool": "*" },
      peerDependenciesMeta: { "@corp/tool": { optional: true } },
    },
  ])
    registry.publish({ version, ...manifest });
  const library = repository({ "package.json": { name: "cloned", version, license: "ISC" } });
  commit = git(library, "rev-parse", "HEAD");
  host = await startOrigin({
    "/cloned.git/*": gitRoute(library),
    "/outer.tgz": packageTarball(
      {
        name: "outer",
        version,
        license: "MIT",
        dependencies: { inner: "1" },
        bundleDependencies: ["inner"],
      },
      { "node_modules/inner/package.json": { name: "inner", version, license: "GPL-3.0-only" } },
    ),
  });
});

const project = (manifest, files, fragment = "") =>
  folder({
    "package.json": {
      name: "app",
      version,
      private: true,
      workspaces: ["web"],
      dependencies: {
        approved: "1",
        unapproved: "1",
        outer: `${host.url}/outer.tgz`,
        cloned: `git+${host.url}/cloned.git${fragment}`,
        packed: "file:./vendor/packed.tgz",
      },
      optionalDependencies: { mac: "1" },
      devDependencies: { "@corp/tool": "1" },
      ...manifest,
    },
    "web/package.json": { name: "web", version, dependencies: { alias: "npm:lib@1" } },
    "vendor/packed.tgz": packageTarball({ name: "packed", version, licenses: [{ type: "0BSD" }] }),
    ...files,
  });

const byLabel = (list) =>
  Object.fromEntries(
    list.map(({ name, version, ...rest }) => [
      `${name}@${version}${name === "inner" && rest.origin ? " bundled" : ""}`,
      rest,
    ]),
  );

function expected({ skips, inner = ["bundled"] }) {
  const direct = { type: "npm", need: "run", neededBy: [""] };
  const inside = { kind: "inside", parent: "npm:outer@1.0.0", path: "node_modules/inner" };
  const ofOuter = { ...direct, neededBy: ["npm:outer@1.0.0"] };
  return {
    "@corp/tool@1.0.0": { ...direct, need: "build", neededBy: expect.arrayContaining([""]) },
    "leaf@2.0.0": { ...direct, need: "build", neededBy: ["npm:@corp/tool@1.0.0"] },
    "lib@1.0.0": direct,
    "leaf@1.0.0": { ...direct, neededBy: ["npm:lib@1.0.0"] },
    "approved@1.0.0": { ...direct, ranScript: true },
    "unapproved@1.0.0": { ...direct, ...(!skips && { ranScript: true }) },
    "cloned@1.0.0": {
      ...direct,
      license: "ISC",
      origin: { kind: "git", url: `${host.url}/cloned.git`, commit },
    },
    "outer@1.0.0": {
      ...direct,
      license: "MIT",
      origin: { kind: "url", url: `${host.url}/outer.tgz` },
    },
    "packed@1.0.0": {
      ...direct,
      license: "0BSD",
      origin: { kind: "source", path: "vendor/packed.tgz" },
    },
    ...(inner.includes("bundled") && {
      "inner@1.0.0 bundled": { ...ofOuter, license: "GPL-3.0-only", origin: inside },
    }),
    ...(inner.includes("fetched") && { "inner@1.0.0": ofOuter }),
    ...(inner.includes("unused") && { "inner@1.0.0": { ...direct, need: "build", neededBy: [] } }),
  };
}

test("npm's packages and edges are those of `npm ls`, and a command part finds the same", async () => {
  const { root, stderr } = await releaseAndInstall(project(), [], registry);
  const { npm: listed } = manifestOf(root).dependencies;
  expect(byLabel(listed)).toEqual(expected({}));
  expect(stderr).not.toContain("did not run");

  const nodes = JSON.parse(
    succeeded(await run("npm", ["ls", "--all", "--long", "--json"], { cwd: root })).stdout,
  );
  const edges = new Set();
  const visit = (node, asker) => {
    for (const each of Object.values(node.dependencies ?? {}).filter(({ version }) => version)) {
      const key = each.name === "web" ? "" : `npm:${each._id}`;
      if (key) edges.add(`${asker} > ${key}`);
      visit(each, key);
    }
  };
  visit(nodes, "");
  const ours = listed.flatMap(({ name, version, neededBy }) =>
    neededBy.map((asker) => `${asker} > npm:${name}@${version}`),
  );
  expect(ours.sort()).toEqual([...edges].sort());

  const source = project({}, { "release.cfg": commandConfig("npm install") });
  const made = await release(source, ["--no-verify"], registry);
  expect(manifestOf(unpacked(made)).dependencies.main).toEqual(listed);
});

const berry = 'approvedGitRepositories: ["**"]\nenableScripts: false\n';
const built = { dependenciesMeta: { approved: { built: true } } };
test.each([
  {
    manager: "pnpm@10.34.10",
    skips: true,
    files: { "pnpm-workspace.yaml": "packages: [web]\nonlyBuiltDependencies: [approved]\n" },
  },
  { manager: "yarn@1.22.22", inner: ["bundled", "unused"] },
  {
    manager: "yarn@4.18.1",
    skips: true,
    inner: ["fetched"],
    manifest: built,
    files: { ".yarnrc.yml": berry },
  },
  {
    manager: "yarn@3.8.7",
    inner: ["fetched"],
    files: { ".yarnrc.yml": "nodeLinker: node-modules\n" },
  },
  { manager: "bun@1.5.0", skips: true, manifest: { trustedDependencies: ["approved"] } },
])("$manager's packages are listed, and the scripts that it skipped are named", async (given) => {
  const { manager, manifest, files, skips } = given;
  for (const spec of MANAGERS[manager].packages) republish(registry, spec);
  // Without a commit, Yarn 1 tries HTTPS first.
  const source = project(
    { packageManager: manager, ...manifest },
    files,
    manager === "yarn@1.22.22" ? `#${commit}` : "",
  );
  const made = await release(source, ["--no-verify", "--format=tar"], registry);
  const [listed] = Object.values(manifestOf(unpacked(made)).dependencies);
  expect(byLabel(listed)).toEqual(expected(given));
  expect(/did not run the install scripts.*\n\s+unapproved@1\.0\.0\n/.test(made.stderr)).toBe(
    Boolean(skips),
  );
  fs.rmSync(path.dirname(made.archive), { recursive: true });
});

test("a packages part needs at run time what its requirements lead to", async () => {
  const source = folder({
    "release.cfg":
      "[release]\nparts = main\ndevelop = used spare\n[main]\nrecipe = packages\npackages = used\n",
    "used/package.json": { name: "used", version, dependencies: { leaf: "1" } },
    "spare/package.json": { name: "spare", version, dependencies: { inner: "1" } },
  });
  const made = await release(source, ["--no-verify"], registry);
  expect(manifestOf(unpacked(made)).dependencies.main).toEqual([
    { type: "npm", name: "inner", version, need: "build", neededBy: [""] },
    { type: "npm", name: "leaf", version, need: "run", neededBy: [""] },
  ]);
});
