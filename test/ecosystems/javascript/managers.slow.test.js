import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import {
  cli,
  distributed,
  failed,
  install,
  manifestOf,
  offline,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { folder, list, read, write } from "../../helpers/files.js";
import { commit, repository } from "../../helpers/tools.js";
import { gitRoute, startOrigin, testCertificate } from "../../helpers/origin.js";
import { startRegistry } from "../../helpers/registry.js";
import { HELLO, MANAGERS, publishEngine, republish, workspaceProject } from "./support.js";

const [TOKEN, SCOPE_TOKEN] = ["main-token-4f9a71c2", "scope-token-83bd05e6"];
const login = ({ port }, token) => `//127.0.0.1:${port}/:_authToken=${token}\n`;
const pnpmWorkspace = {
  "pnpm-workspace.yaml": "packages:\n  - packages/*\nallowBuilds:\n  engine: true\n",
};

/** Each tool's own way to name two registries and their tokens. None of them is npm's. */
const HOMES = {
  pnpm: (main, corp) => ({
    ".config/pnpm/rc": `registry=${main.url}/\n@corp:registry=${corp.url}/\n${login(main, TOKEN)}${login(corp, SCOPE_TOKEN)}`,
  }),
  newPnpm: (main, corp) => ({
    ".config/pnpm/config.yaml": `registry: ${main.url}/\nregistries:\n  ${corp.url}/:\n    scopes: ["@corp"]\n_auth:\n  ${corp.url}/:\n    "@corp":\n      authToken: ${SCOPE_TOKEN}\n`,
    ".config/pnpm/auth.ini": login(main, TOKEN),
  }),
  yarn: (main, corp) => ({
    ".yarnrc": `registry "${main.url}/"\n"@corp:registry" "${corp.url}/"\n`,
    ".npmrc": `always-auth=true\n${login(main, TOKEN)}${login(corp, SCOPE_TOKEN)}`,
  }),
  berry: (main, corp) => ({
    ".yarnrc.yml": `npmRegistryServer: ${main.url}\nnpmAuthToken: ${TOKEN}\nnpmAlwaysAuth: true\nunsafeHttpWhitelist: [127.0.0.1]
npmScopes:\n  corp:\n    npmRegistryServer: ${corp.url}\n    npmAuthToken: ${SCOPE_TOKEN}\n`,
  }),
  bun: (main, corp) => ({
    ".bunfig.toml": `[install]\nregistry = { url = "${main.url}/", token = "${TOKEN}" }
[install.scopes]\ncorp = { url = "${corp.url}/", token = "${SCOPE_TOKEN}" }\n`,
  }),
};

/** Without `packageManager`, the lock file must lead to the right tool. */
const CASES = [
  { manager: "pnpm@9.15.9", older: true, home: HOMES.pnpm, files: pnpmWorkspace, declared: true },
  { manager: "pnpm@10.34.10", home: HOMES.pnpm, files: pnpmWorkspace },
  {
    manager: "pnpm@12.29.0",
    home: HOMES.newPnpm,
    files: pnpmWorkspace,
    declared: true,
    other: "@pnpm/exe.darwin-arm64",
  },
  { manager: "yarn@1.22.22", home: HOMES.yarn, link: "1.0.0" },
  {
    manager: "yarn@3.8.7",
    older: true,
    home: HOMES.berry,
    files: { ".yarnrc.yml": "nodeLinker: node-modules\n" },
  },
  {
    manager: "yarn@4.18.1",
    home: HOMES.berry,
    files: {
      "yarn.lock": "",
      ".yarnrc.yml": 'approvedGitRepositories: ["http://127.0.0.1:*/**"]\n',
    },
  },
  { manager: "bun@1.5.0", home: HOMES.bun, other: "@oven/bun-darwin-aarch64" },
];

describe.each(CASES)("$manager", ({ manager, home, files, declared, link, other, older }) => {
  const [tool, version] = manager.split("@");
  const { packages, command } = MANAGERS[manager];
  let main, corp, source, user, made;

  test("a locked workspace is released with the user's own registries, and no token ships", async () => {
    main = await startRegistry({ token: TOKEN });
    corp = await startRegistry({ token: SCOPE_TOKEN, tls: false });
    for (const spec of packages) republish(main, spec);
    if (other) main.publish({ name: other, version, os: ["darwin"], cpu: ["arm64"] });
    publishEngine(main);
    main.publish({ name: "compiler", version: "1.0.0" });
    corp.publish({ name: "@corp/greeting", version: "1.0.0" });
    user = { home: home(main, corp) };

    const library = repository({ "package.json": { name: "library", version: "1.0.0" } });
    const host = await startOrigin({ "/library.git/*": gitRoute(library) });
    const dependencies = { library: `git+${host.url}/library.git` };
    const manifest = { dependencies, ...(declared && { packageManager: manager }) };
    const project = { ...workspaceProject(manifest, link), ...files };
    const cwd = folder(project);
    const [program, ...args] = command();
    const env = {
      ...userEnvironment(user),
      npm_config_cafile: testCertificate().file,
      // pnpm 12 takes no authority's certificate as a server's.
      pnpm_config_strict_ssl: "false",
      pnpm_config_pm_on_fail: "ignore",
    };
    succeeded(await run(program, [...args, "install"], { cwd, env }));
    const lock = fs.readdirSync(cwd).find((name) => name.includes("lock"));
    source = write(folder(project), { [lock]: read(cwd, lock) });
    corp.publish({ name: "@corp/greeting", version: "1.1.0" });
    commit(library, "Later");

    made = await release(source, ["--no-verify", "--format=tar", "--platform=darwin-arm64"], user);
    expect(made.parts).toEqual([{ name: tool, recipe: tool }]);
    expect(made.stderr).toMatch(/no install scripts for darwin-arm64.*\n\s+engine@1\.0\.0\n/);
    expect(made.picked.some(({ name }) => packages[0].startsWith(`${name}@`))).toBe(!declared);
    const archive = fs.readFileSync(made.archive);
    expect([TOKEN, SCOPE_TOKEN].filter((token) => archive.includes(token))).toEqual([]);
    const { downloads, repositories } = manifestOf(unpacked(made));
    expect(repositories).toMatchObject([{ vouchedBy: lock }]);
    const shipped = Object.fromEntries(
      downloads.flatMap((each) => (each.package ? [[each.package.name, each]] : [])),
    );
    expect(shipped["@corp/greeting"]).toMatchObject({
      package: { version: "1.0.0" },
      vouchedBy: lock,
    });
    expect(shipped[other ?? "engine-darwin"]).toBeDefined();
    expect(shipped).not.toHaveProperty("engine-win32");
  });

  test("it installs under a stranger's settings, and runs from a prefix without its build tools", async () => {
    const hostile = home({ url: "http://127.0.0.1:9", port: 9 }, corp);
    const root = unpacked(made, folder(hostile));
    const prefix = folder();
    succeeded(await install(root, ["--prefix", prefix], { home: hostile }));
    fs.rmSync(root, { recursive: true });
    expect(succeeded(await offline(path.join(prefix, "bin/hello"), [])).stdout).toBe(HELLO);
    const placed = execFileSync("find", [prefix], { encoding: "utf8" });
    expect(placed).not.toMatch(
      /compiler|app\/build\.js|release-distributions|\.source-release|install\.mjs|\.pnp\./,
    );
  });

  test("an offline install that is told to pick another platform finds its packages", async () => {
    const root = unpacked(made);
    succeeded(await install(root, [`${tool}:platform=darwin-arm64`, `${tool}:build=false`]));
    const installed = list(root).filter((name) =>
      /(node_modules|unplugged)\/engine-darwin/.test(name),
    );
    expect(installed).not.toEqual([]);
  });

  test("a lock file that lacks a workspace's dependency is stale", async () => {
    main.publish({ name: "latecomer", version: "1.0.0" });
    const stale = folder();
    fs.cpSync(source, stale, { recursive: true });
    const json = JSON.parse(read(stale, "packages/words/package.json"));
    json.dependencies.latecomer = "^1.0.0";
    write(stale, { "packages/words/package.json": json });
    const message = failed(await cli([stale], user), "LOCK_STALE");
    expect(message).toMatch(new RegExp(`error LOCK_STALE[^]*latecomer[^]*${tool}:locked=false`));
  });

  if (older) return;
  test("with no lock file, later publications change no byte of the release", async () => {
    const project = { ...workspaceProject({ packageManager: manager }, link), ...files };
    delete project["yarn.lock"];
    // As an editor on Windows saves it.
    for (const name of ["package.json", "packages/words/package.json"])
      project[name] = `\uFEFF${JSON.stringify(project[name], null, 2).replaceAll("\n", "\r\n")}`;
    const unlocked = folder(project);
    const args = ["--no-verify", "--format=tar"];
    const first = await release(unlocked, args, user);
    main.publish({ name: "compiler", version: "2.0.0" });
    corp.publish({ name: "@corp/greeting", version: "2.0.0" });
    main.publish({ name: packages[0].replace(/@[\d.]+$/, ""), version: "99.0.0" });
    expect((await release(unlocked, args, user)).sha256).toBe(first.sha256);
    const root = unpacked(first);
    expect(distributed(root).join()).toContain("greeting-1.1.0.tgz");
    expect(distributed(root).filter((name) => /^engine-\D/.test(name))).toEqual([
      "engine-linux-1.0.0.tgz",
    ]);
    const { stderr } = succeeded(await install(root, ["test", "--verbose"]));
    expect(stderr).toContain("@corp/greeting@1.1.0 engine-linux@1.0.0");
  });
});
