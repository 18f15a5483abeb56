import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  cli,
  distributed,
  failed,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, read } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";

const app = (fields) => ({ name: "app", version: "1.0.0", ...fields });
const lock = async (cwd, home, ...flags) =>
  succeeded(
    await run("npm", ["install", "--package-lock-only", "--no-audit", ...flags], {
      cwd,
      env: userEnvironment({ home }),
    }),
  );

test.each([
  ["with addresses", []],
  ["without addresses", ["--omit-lockfile-registry-resolved"]],
  ["of the first format", ["--lockfile-version=1"]],
])("a lock file %s is followed, whatever the target's settings", async (_, flags) => {
  const registry = await startRegistry();
  registry.publish({ name: "dep", version: "1.0.0" });
  const source = folder({ "package.json": app({ devDependencies: { dep: "^1" } }) });
  await lock(source, registry.home, ...flags);
  registry.publish({ name: "dep", version: "1.1.0" });

  const root = unpacked(await release(source, ["--no-verify"], { home: registry.home }));
  const other = "http://127.0.0.1:9/";
  const target = {
    home: { ".npmrc": `registry=${other}\nproxy=${other}` },
    env: { npm_config_registry: other, NODE_ENV: "production" },
  };
  succeeded(await install(root, [], target));
  expect(read(root, "node_modules/dep/index.js")).toContain("dep@1.0.0");
  expect(
    manifestOf(root).downloads.find(({ file }) => file === "dist/dep-1.0.0.tgz").vouchedBy,
  ).toBe("package-lock.json");
});

test("a release is the same after the registry publishes more, and its pages list only what ships", async () => {
  const registry = await startRegistry();
  registry.publish({ name: "dep", version: "0.9.0" });
  registry.publish({ name: "dep", version: "1.0.0", optionalDependencies: { "dep-aix": "1.0.0" } });
  registry.publish({ name: "dep-aix", version: "1.0.0", os: ["aix"] });
  registry.publish({ name: "tagged", version: "1.0.0" });
  registry.publish({ name: "tagged", version: "2.0.0-rc.1" }, {}, { tag: "next" });
  const source = folder({ "package.json": app({ dependencies: { dep: "^1", tagged: "next" } }) });
  const flags = ["--no-verify", "--cache", folder()];
  const { root, sha256 } = await releaseAndInstall(source, flags, { home: registry.home });
  expect(distributed(root)).toEqual(["dep-1.0.0.tgz", "tagged-2.0.0-rc.1.tgz"]);
  expect(
    Object.keys(JSON.parse(read(root, "release-distributions/indexes/dep.npm")).versions),
  ).toEqual(["1.0.0"]);

  for (const name of ["dep", "dep-aix", "tagged"]) registry.publish({ name, version: "3.0.0" });
  registry.pages.dep.versions["1.0.0"].deprecated = "Upgrade";
  registry.pages.dep["dist-tags"].legacy = "1.0.0";
  registry.requests.length = 0;
  expect((await release(source, flags, { home: registry.home })).sha256).toBe(sha256);
  expect(registry.fetched()).toEqual([]);
});

test("a package that stands twice in the tree is not fetched again", async () => {
  const registry = await startRegistry();
  for (const version of ["1.0.0", "2.0.0"]) registry.publish({ name: "dep", version });
  for (const name of ["a", "b"])
    registry.publish({ name, version: "1.0.0", dependencies: { dep: "1" } });
  const source = folder({ "package.json": app({ dependencies: { a: "1", b: "1", dep: "2" } }) });
  await lock(source, registry.home);
  const flags = ["npm:install-arguments=--maxsockets=1", "--no-verify", "--cache", folder()];
  await release(source, flags, { home: registry.home });
  registry.requests.length = 0;
  expect((await release(source, flags, { home: registry.home })).downloads).toBe(4);
  expect(registry.fetched()).toEqual([]);
});

test("a version that was published again is not hidden by the shared cache", async () => {
  const registry = await startRegistry();
  const source = folder({ "package.json": app({ dependencies: { dep: "1.0.0" } }) });
  const flags = ["--cache", folder()];
  for (const text of ["first", "second"]) {
    registry.publish({ name: "dep", version: "1.0.0" }, { text });
    const { root } = await releaseAndInstall(source, flags, { home: registry.home });
    expect(read(root, "node_modules/dep/text")).toBe(text);
  }
});

test("scoped registries, tokens and cafile work when recording, and the install needs none", async () => {
  const main = await startRegistry();
  const corporate = await startRegistry({ token: "corporate-token-1234" });
  main.publish({ name: "open", version: "1.0.0" });
  corporate.publish({ name: "@corp/closed", version: "1.0.0", dependencies: { open: "1" } });
  const npmrc = `${main.home[".npmrc"]}@corp:registry=${corporate.url}\n//127.0.0.1:${corporate.port}/:_authToken=\${TOKEN}`;
  const env = { TOKEN: "corporate-token-1234", NODE_EXTRA_CA_CERTS: "", GIT_SSL_CAINFO: "" };
  const source = folder({ "package.json": app({ dependencies: { "@corp/closed": "1" } }) });
  const { root } = await releaseAndInstall(source, [], { home: { ".npmrc": npmrc }, env });
  expect(distributed(root)).toEqual(["corp-closed-1.0.0.tgz", "open-1.0.0.tgz"]);
  expect(main.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

test("neither npm's cache, a global package nor node_modules hides a download", async () => {
  const registry = await startRegistry();
  registry.publish({ name: "dep", version: "1.0.0" });
  registry.publish(
    { name: "tool", version: "1.0.0", bin: "cli.js" },
    { "cli.js": "#!/usr/bin/env node\n" },
  );
  const source = folder({
    "package.json": app({ dependencies: { dep: "1" }, scripts: { build: "npx --yes tool" } }),
  });
  const env = userEnvironment({ home: registry.home, env: { npm_config_prefix: folder() } });
  for (const args of [["install"], ["install", "--global", "tool"]])
    succeeded(await run("npm", [...args, "--no-audit"], { cwd: source, env }));
  const made = await release(source, ["--no-verify"], { env });
  expect(distributed(unpacked(made))).toEqual(["dep-1.0.0.tgz", "tool-1.0.0.tgz"]);
});

test("losing an optional package fails the release, though npm exits 0", async () => {
  const registry = await startRegistry();
  registry.publish({ name: "extra", version: "1.0.0" });
  registry.routes["/extra/-/extra-1.0.0.tgz"] = (_, response) => response.writeHead(503).end();
  const source = folder({ "package.json": app({ optionalDependencies: { extra: "1" } }) });
  const message = failed(
    await cli([source, "release:retries=1"], { home: registry.home }),
    "FETCH_FAILED",
  );
  expect(message).toMatch(
    /Part npm .*extra-1\.0\.0\.tgz could not be fetched: the server answered 503/,
  );
});

test("workspaces are built after those that they depend on", async () => {
  const source = folder({
    "package.json": app({ workspaces: ["packages/*"] }),
    "packages/a/package.json": {
      name: "a",
      version: "1.0.0",
      dependencies: { b: "1" },
      scripts: { build: "cp ../../node_modules/b/out out" },
    },
    "packages/b/package.json": {
      name: "b",
      version: "1.0.0",
      scripts: { build: "echo built > out" },
    },
  });
  expect(read((await releaseAndInstall(source)).root, "packages/a/out")).toBe("built\n");
});

test("`directory`, `build` and `test` choose where and what to run", async () => {
  const source = folder({
    "web/package.json": app({
      scripts: { build: "touch default", "build:prod": "touch prod", check: "touch checked" },
    }),
    "release.cfg":
      "[release]\nparts = web\n[web]\nrecipe = npm\ndirectory = web\nbuild = build:prod\ntest = check\n",
  });
  const made = () =>
    ["default", "prod", "checked", "shell"].filter((name) => exists(source, "web", name));
  succeeded(await cli(["build", source, "web:build=false"]));
  expect(made()).toEqual([]);
  succeeded(await cli(["build", source, "--test"]));
  expect(made()).toEqual(["prod", "checked"]);
  succeeded(await cli(["build", source, "web:build=touch shell"]));
  expect(made()).toEqual(["prod", "checked", "shell"]);
});

test("a locked dependency on a path outside the project is refused", async () => {
  const outside = folder({ "package.json": { name: "lib", version: "1.0.0" } });
  const source = folder({ "package.json": app({ dependencies: { lib: `file:${outside}` } }) });
  await lock(source, {});
  expect(failed(await cli([source]), "OUTSIDE_PROJECT")).toContain(path.basename(outside));
});

test("the project's own `npm pack` takes none of the downloads", async () => {
  const source = folder({
    "package.json": app({ scripts: { build: "npm pack --dry-run --json > packed.json" } }),
  });
  const { root } = await releaseAndInstall(source);
  const [{ files }] = JSON.parse(fs.readFileSync(path.join(root, "packed.json")));
  expect(
    files.filter((file) => /^(release-distributions|\.source-release)/.test(file.path)),
  ).toEqual([]);
});
