import { beforeAll, expect, test } from "vitest";
import {
  distributed,
  install,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, list, read, write } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { buildPlainly } from "../../helpers/plain-build.js";
import { packageTarball, startRegistry } from "../../helpers/registry.js";
import { repository } from "../../helpers/tools.js";
import { MANAGERS, republish } from "./support.js";

const [YARN, OLD_PNPM] = ["yarn@1.22.22", "pnpm@7.33.7"];
const version = "1.0.0";
const linux = { os: ["linux"], cpu: [process.arch] };
const NATIVE = {
  "n-glibc": { ...linux, libc: ["glibc"] },
  "n-musl": { ...linux, libc: ["musl"] },
  "n-darwin": { os: ["darwin"], cpu: ["arm64"], dependencies: { "n-darwin-library": version } },
  "n-darwin-library": {},
  "n-windows": { os: ["win32"] },
  "n-static": { ...linux, libc: ["musl"] },
  "n-own-linux": linux,
  "n-own-darwin": { os: ["darwin"] },
  "n-own-windows": { os: ["win32"] },
};
const optional = (...names) => Object.fromEntries(names.map((name) => [name, "^1.0.0"]));
let registry;

beforeAll(async () => {
  registry = await startRegistry({ tls: false });
  for (const manager of [YARN, OLD_PNPM]) republish(registry, manager);
  for (const [name, limits] of Object.entries(NATIVE))
    registry.publish({ name, version, ...limits });
  const optionalDependencies = {
    ...optional("n-glibc", "n-musl", "n-darwin"),
    aliased: "npm:n-windows@1",
  };
  registry.publish({ name: "twins", version, optionalDependencies });
  registry.publish({ name: "lone", version, optionalDependencies: optional("n-static") });
});

/** Its build writes the native packages that it finds to `found`. */
const project = (packageManager) => ({
  "package.json": {
    name: "app",
    version,
    private: true,
    packageManager,
    workspaces: ["inner"],
    scripts: { build: "ls node_modules | grep -E '^(n-|aliased)' > found" },
    dependencies: { lone: "1" },
    optionalDependencies: optional("n-own-linux", "n-own-darwin"),
  },
  "pnpm-workspace.yaml": "packages: [inner]\n",
  "inner/package.json": {
    name: "inner",
    version,
    dependencies: { twins: "1" },
    optionalDependencies: optional("n-own-windows"),
  },
});

async function locked(manager, name) {
  const [program, ...args] = MANAGERS[manager].command();
  const cwd = folder(project(manager));
  const env = {
    ...userEnvironment(registry),
    YARN_DISABLE_SELF_UPDATE_CHECK: "true",
    YARN_REGISTRY: registry.url,
    npm_config_update_notifier: "false",
  };
  succeeded(await run(program, [...args, "install"], { cwd, env }));
  return write(folder(project(manager)), { [name]: read(cwd, name) });
}

const shipped = (root) =>
  distributed(root).flatMap((name) => /^(n-.*)-1\.0\.0\.tgz$/.exec(name)?.[1] ?? []);
const found = (root) => read(root, "found").trim().split("\n");
const DARWIN = ["n-darwin", "n-darwin-library", "n-own-darwin"];
const HERE = ["n-glibc", "n-own-linux", "n-static"];

test.each(["a", "no"])(
  "Yarn 1 with %s lock file ships the named platforms' packages, and a musl one only if it has no twin",
  async (lock) => {
    const source = lock === "a" ? await locked(YARN, "yarn.lock") : folder(project(YARN));
    const made = await release(source, ["--no-verify", "--platform=darwin-arm64"], registry);
    const root = unpacked(made);
    expect(shipped(root)).toEqual([...DARWIN, ...HERE].sort());

    const own = (top) => list(top).filter((name) => /^[^/]*(lock|\.tar)$/.test(name));
    succeeded(await install(root));
    expect(found(root)).toEqual(HERE);
    expect(own(root).map((name) => read(root, name))).toEqual(
      own(source).map((name) => read(source, name)),
    );
    succeeded(await install(root, ["yarn:platform=darwin-arm64"]));
    expect(found(root)).toEqual(DARWIN);
    expect(found(await buildPlainly(made))).toEqual(expect.arrayContaining(HERE));
  },
);

test("Yarn 1 with no lock file takes a repository over plain HTTP, and a replaced package", async () => {
  const library = repository({ "package.json": { name: "library", version } });
  const host = await startOrigin({ "/library.git/*": gitRoute(library) }, { tls: false });
  const dependencies = { lone: "1", library: `git+${host.url}/library.git` };
  const source = folder({ "package.json": { packageManager: YARN, dependencies } });
  const root = unpacked(await release(source, ["--no-verify"], registry));
  const fixes = folder({ "lone-1.0.1.tgz": packageTarball({ name: "lone", version: "1.0.1" }) });
  succeeded(await install(root, [`find-links+=${fixes}`, "versions:lone=1.0.1"]));
  expect(read(root, "node_modules/lone/index.js")).toContain("lone@1.0.1");
  expect(exists(root, "node_modules/library/package.json")).toBe(true);
});

test("Yarn 1 gives every platform's packages to a project that asks for them", async () => {
  const source = folder({ ...project(YARN), ".yarnrc": "--install.ignore-platform true\n" });
  const root = unpacked(await release(source, ["--no-verify"], registry));
  expect(shipped(root)).toEqual(Object.keys(NATIVE).sort());
});

test("a pnpm that cannot pick a platform ships only the named ones' packages", async () => {
  const source = await locked(OLD_PNPM, "pnpm-lock.yaml");
  const args = ["--no-verify", "--platform=darwin-arm64", "pnpm:build=false"];
  const root = unpacked(await release(source, args, registry));
  expect(shipped(root)).toEqual([...DARWIN, "n-glibc", "n-own-linux"].sort());
  succeeded(await install(root, ["pnpm:platform=darwin-arm64"]));
  const has = (name) => exists(root, `node_modules/.pnpm/${name}@${version}`);
  expect(Object.keys(NATIVE).filter(has)).toEqual(DARWIN);
  expect(read(root, "pnpm-lock.yaml")).toBe(read(source, "pnpm-lock.yaml"));
});
