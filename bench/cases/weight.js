import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { copy, create, folder, must, report, sh, unpacked } from "../support/bench.js";
import { startRegistry } from "../support/registry.js";

const MOST = 1.1;
const OTHER = "--platform=darwin-arm64";
const NATIVE = { esbuild: "0.25.8", lightningcss: "1.30.1", rollup: "4.46.2", sharp: "0.34.3" };
/** Each of the four runs its native code. */
const BUILD = `const { code } = require("esbuild").transformSync("let a: number = 1 + 1", { loader: "ts" });
const css = require("lightningcss").transform({ code: Buffer.from("a { color: #f00 }"), minify: true });
const tree = require("rollup/parseAst").parseAst(code);
require("sharp")({ create: { width: 2, height: 2, channels: 3, background: "red" } }).raw().toBuffer()
  .then((image) => require("fs").writeFileSync("result", JSON.stringify([code, css, tree, image])));`;

/** `program` matches the tarballs that hold the tool. `env` points the plain tool at `url`. */
const TOOLS = [
  { name: "npm", command: "npm", lock: "package-lock.json" },
  {
    name: "pnpm 10",
    command: "pnpm",
    version: "10.34.10",
    lock: "pnpm-lock.yaml",
    program: /^pnpm-/,
  },
  {
    name: "Yarn 1",
    command: "yarn",
    version: "1.22.22",
    lock: "yarn.lock",
    program: /^yarn-/,
    env: (url) => ({ YARN_REGISTRY: url, YARN_DISABLE_SELF_UPDATE_CHECK: "true" }),
  },
  {
    name: "Yarn 4",
    command: "yarn",
    version: "4.18.1",
    lock: "yarn.lock",
    program: /^yarnpkg-cli-dist-/,
    env: (url) => ({ YARN_NPM_REGISTRY_SERVER: url, YARN_ENABLE_TELEMETRY: "0" }),
  },
  {
    name: "Bun",
    command: "bun",
    version: "1.5.0",
    lock: "bun.lock",
    program: /^oven-bun-/,
    isNative: true,
    env: (url) => ({ BUN_CONFIG_REGISTRY: url, DO_NOT_TRACK: "1" }),
  },
];

export default async function weight() {
  const registry = await startRegistry("weight", fill);
  // Sizes do not depend on the machine's load.
  const [npm, ...others] = await Promise.all(TOOLS.map((tool) => weighReleases(tool, registry)));
  for (const [index, sizes] of others.entries()) {
    const tool = TOOLS[index + 1];
    for (const [form, { whole, program }] of Object.entries(sizes)) {
      const ratio = (whole - program) / npm[form].whole;
      const [a, b, c] = [whole, program, npm[form].whole].map((size) => (size / 1e6).toFixed(1));
      const figure = `(${a} - ${b}) MB / ${c} MB: ${ratio.toFixed(3)}x`;
      report(`size, ${tool.name}, ${form}`, figure, `at most ${MOST.toFixed(2)}x`, ratio <= MOST);
    }
  }
}

async function fill(cache) {
  for (const tool of TOOLS) await create(project(tool), ["--cache", cache, OTHER]);
  // The plain Yarn 1 fetches the packages of every platform.
  const classic = project(TOOLS.find(({ name }) => name === "Yarn 1"));
  await create(classic, ["--cache", cache, "yarn:install-arguments=--ignore-platform"]);
}

function project({ command, version }) {
  const manifest = {
    name: "weight-app",
    version: "1.0.0",
    private: true,
    packageManager: version && `${command}@${version}`,
    scripts: { build: "node build.cjs" },
    devDependencies: NATIVE,
  };
  return folder({ "package.json": JSON.stringify(manifest), "build.cjs": BUILD });
}

/** A release counts only if it installs with no network and gives the plain build's result. */
async function weighReleases(tool, registry) {
  const source = project(tool);
  const weigh = async (platforms) => {
    const release = await create(source, platforms, registry.env());
    const root = await unpacked(release);
    const offline = 'ip link set lo up; node "$1"/install.mjs';
    await must("unshare", ["-rn", "sh", "-ec", offline, "sh", root], { env: registry.env() });
    const dist = path.join(root, "release-distributions/dist");
    const program = fs
      .readdirSync(dist)
      .filter((name) => tool.program?.test(name))
      .slice(0, tool.isNative ? 1 + platforms.length : 1)
      .reduce((sum, name) => sum + fs.statSync(path.join(dist, name)).size, 0);
    return { root, whole: fs.statSync(release.archive).size, program };
  };
  const unlocked = await weigh([]);

  const [plain, env] = [copy(source), { ...registry.env(), ...tool.env?.(registry.url) }];
  env.PATH = `${path.join(unlocked.root, ".source-release/home/.local/bin")}:${env.PATH}`;
  env.NODE_EXTRA_CA_CERTS = env.npm_config_cafile = env.SSL_CERT_FILE;
  await sh('"$1" install; "$1" run build', { cwd: plain, env }, tool.command);
  fs.copyFileSync(path.join(plain, tool.lock), path.join(source, tool.lock));

  const sizes = {
    "no lock file": unlocked,
    locked: await weigh([]),
    "locked, two platforms": await weigh([OTHER]),
  };
  const resultIn = (root) => fs.readFileSync(path.join(root, "result"), "utf8");
  for (const { root } of Object.values(sizes)) assert.equal(resultIn(root), resultIn(plain));
  return sizes;
}
