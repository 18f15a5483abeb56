import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  cli,
  failed,
  install,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, read, write } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { packageTarball, startRegistry } from "../../helpers/registry.js";
import { repository } from "../../helpers/tools.js";
import { republish, withNpm } from "./support.js";

const version = "1.0.0";
const scripts = { postinstall: "touch ran" };

const [NINE, TWELVE] = ["npm@9.9.4", "npm@12.2.3"];
const ran = (root) => ["one", "two"].filter((name) => exists(root, "node_modules", name, "ran"));

async function scriptedRegistry() {
  const registry = await startRegistry({ tls: false });
  for (const name of ["one", "two"]) registry.publish({ name, version, scripts });
  return registry;
}

test("npm 12 installs what npm 9 did: scripts, Git and URL packages, a shrinkwrap file", async () => {
  const { home } = await scriptedRegistry();
  const host = await startOrigin({
    "/cloned.git/*": gitRoute(repository({ "package.json": { name: "cloned", version } })),
    "/remote.tgz": packageTarball({ name: "remote", version }),
  });
  const dependencies = {
    one: "1",
    two: "1",
    cloned: `git+${host.url}/cloned.git`,
    remote: `${host.url}/remote.tgz`,
  };
  const source = folder({ "package.json": { name: "app", version, dependencies } });
  const user = { home, env: withNpm(NINE) };
  const args = ["install", "--package-lock-only", "--no-audit", "--no-update-notifier"];
  succeeded(await run("npm", args, { cwd: source, env: userEnvironment(user) }));
  fs.renameSync(path.join(source, "package-lock.json"), path.join(source, "npm-shrinkwrap.json"));

  const root = unpacked(await release(source, ["--no-verify"], user));
  succeeded(await install(root, [], { env: withNpm(TWELVE) }));
  expect(ran(root)).toEqual(["one", "two"]);
  expect(["cloned", "remote"].every((name) => exists(root, "node_modules", name))).toBe(true);
  expect(exists(root, "package-lock.json")).toBe(false);
});

test("npm 9 skips the scripts that npm 12 did, which are named, until the rules are changed", async () => {
  const { home } = await scriptedRegistry();
  const json = { name: "app", version, scripts, dependencies: { one: "1", two: "1" } };
  const source = folder({ "package.json": { ...json, allowScripts: { one: true } } });
  const made = await release(source, ["--no-verify"], { home, env: withNpm(TWELVE) });
  expect(made.stderr).toMatch(/npm did not run the install scripts.*\n\s+two@1\.0\.0\n/);

  const root = unpacked(made);
  succeeded(await install(root, [], { env: withNpm(NINE) }));
  expect([ran(root), exists(root, "ran")]).toEqual([["one"], true]);
  const changed = write(unpacked(made), { "package.json": json });
  succeeded(await install(changed, [], { env: withNpm(NINE) }));
  expect(ran(changed)).toEqual(["one", "two"]);
});

test.each([
  ["npm", TWELVE, { ".npmrc": "min-release-age=7\n" }],
  ["pnpm", "pnpm@10.34.10", { "pnpm-workspace.yaml": "minimumReleaseAge: 10000\n" }],
])(
  "%s's minimum release age steers the recording, and not a target whose clock is behind",
  async (tool, spec, files) => {
    const registry = await startRegistry({ tls: false });
    for (const version of ["1.0.0", "1.1.0"]) registry.publish({ name: "dep", version });
    registry.pages.dep.time["1.1.0"] = new Date().toISOString();
    if (tool !== "npm") republish(registry, spec);
    const env = tool === "npm" ? withNpm(spec) : {};
    const source = folder({
      "package.json": { name: "app", dependencies: { dep: "1" } },
      ...files,
    });
    const root = unpacked(await release(source, ["--no-verify"], { home: registry.home, env }));
    const clock = folder({ "behind.cjs": "const { now } = Date; Date.now = () => now() - 1e12;" });
    // NODE_OPTIONS must stay as it is, since it leads Node to the gateway.
    const bin = folder({
      node: `#!/bin/sh\nexec ${process.execPath} -r ${clock}/behind.cjs "$@"\n`,
    });
    fs.chmodSync(path.join(bin, "node"), 0o755);
    const behind = `${tool}:environment=PATH=${bin}:${env.PATH ?? process.env.PATH}`;
    succeeded(await install(root, [behind], { env }));
    expect(read(root, "node_modules/dep/index.js")).toContain("dep@1.0.0");
  },
);

test("a stale lock file is named with its cause, and locked=false goes on from it", async () => {
  const registry = await startRegistry({ tls: false });
  for (const name of ["early", "late"]) registry.publish({ name, version });
  const source = folder({ "package.json": { name: "app", dependencies: { early: "1" } } });
  const args = ["install", "--package-lock-only", "--no-audit"];
  succeeded(await run("npm", args, { cwd: source, env: userEnvironment(registry) }));
  registry.publish({ name: "early", version: "1.1.0" });
  const engines = { node: ">=99" };
  write(source, {
    "package.json": { name: "app", engines, dependencies: { early: "1", late: "1" } },
  });

  const message = failed(await cli([source], registry), "LOCK_STALE");
  expect(message).toMatch(/does not match the project:\n\s+Missing: late@1\.0\.0 from lock file/);
  expect(message).toContain("npm:locked=false");
  expect(message).not.toMatch(/Usage:|npm help ci/);
  const made = await release(source, ["npm:locked=false", "--no-verify"], registry);
  expect(made.stderr).toContain('"engines" in package.json asks for Node >=99');
  const root = unpacked(made);
  succeeded(await install(root));
  expect(read(root, "node_modules/early/index.js")).toContain("early@1.0.0");
  expect(read(root, "package-lock.json")).toBe(read(source, "package-lock.json"));
});

test("--platform names the optional packages that it could not ship", async () => {
  const registry = await startRegistry({ tls: false });
  const family = (name, ...platforms) => {
    const names = platforms.map(([os, cpu]) => {
      registry.publish({ name: `${name}-${os}-${cpu}`, version, os: [os], cpu: [cpu] });
      return [`${name}-${os}-${cpu}`, version];
    });
    registry.publish({ name, version, optionalDependencies: Object.fromEntries(names) });
  };
  const here = ["linux", process.arch];
  family("whole", here, ["darwin", "arm64"]);
  family("unlocked", here, ["darwin", "arm64"]);
  family("narrow", here, ["win32", "x64"]);
  const source = folder({
    "package.json": { dependencies: { whole: "1", unlocked: "1", narrow: "1" } },
  });
  const user = { home: registry.home, env: withNpm(NINE) };
  const args = ["install", "--package-lock-only", "--no-audit", "--no-update-notifier"];
  succeeded(await run("npm", args, { cwd: source, env: userEnvironment(user) }));
  const lock = JSON.parse(read(source, "package-lock.json"));
  delete lock.packages["node_modules/unlocked-darwin-arm64"];
  write(source, { "package-lock.json": lock });

  const { stderr } = await release(source, ["--no-verify", "--platform=darwin-arm64"], user);
  expect(stderr).toMatch(
    /lacks optional packages for darwin-arm64.*\n\s+narrow@1\.0\.0 names packages for other platforms only.*\n\s+unlocked-darwin-arm64, for unlocked@1\.0\.0\n/,
  );
  expect(stderr).not.toContain("whole");
});
