import { expect, test } from "vitest";
import {
  commandConfig,
  distributed,
  install,
  releaseAndInstall,
  succeeded,
} from "../../helpers/cli.js";
import { exists, folder, read } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";
import { testWith } from "../../helpers/tools.js";
import { realPackage, republish } from "./support.js";

const TOKEN = "project-token-5c1e07ab";
const scripts = { build: `node -e "fs.writeFileSync('out', require('word'))"` };

async function registryWith(spec, options) {
  const registry = await startRegistry({ tls: false, ...options });
  if (spec) republish(registry, spec);
  registry.publish({ name: "word", version: "1.0.0" });
  return registry;
}

test("a login that an .npmrc takes from a variable needs no value on the target, where exec finds the tool", async () => {
  const registry = await registryWith("yarn@1.22.22", { token: TOKEN });
  const source = folder({
    "package.json": { packageManager: "yarn@1.22.22", scripts, dependencies: { word: "1" } },
    ".npmrc": `registry=${registry.url}/\n//127.0.0.1:${registry.port}/:_authToken=\${NPM_TOKEN}\n`,
  });
  const { root } = await releaseAndInstall(source, [], { env: { NPM_TOKEN: TOKEN } });
  expect(read(root, "out")).toBe("word@1.0.0");
  expect(succeeded(await install(root, ["exec", "--", "yarn", "--version"])).stdout).toBe(
    "1.22.22\n",
  );
});

test("the Yarn that a project holds is used, with the project's own registry and login", async () => {
  const registry = await registryWith(undefined, { token: TOKEN });
  const source = folder({
    "package.json": { scripts, dependencies: { word: "1" } },
    ".yarn/releases/yarn.cjs": read(realPackage("@yarnpkg/cli-dist@4.18.1").root, "bin/yarn.js"),
    ".yarnrc.yml": `yarnPath: .yarn/releases/yarn.cjs\nnodeLinker: node-modules\nnpmRegistryServer: ${registry.url}
npmAlwaysAuth: true\nnpmAuthToken: \${NPM_TOKEN}\n`,
  });
  const { root } = await releaseAndInstall(source, [], { env: { NPM_TOKEN: TOKEN } });
  expect(distributed(root)).toEqual(["word-1.0.0.tgz"]);
  expect([read(root, "out"), exists(root, "node_modules/word")]).toEqual(["word@1.0.0", true]);
});

testWith("corepack")("what corepack fetches for a command part ships", async () => {
  const registry = await registryWith("pnpm@10.34.10");
  registry.routes["/pnpm/10.34.10"] = JSON.stringify(registry.pages.pnpm.versions["10.34.10"]);
  const source = folder({
    "package.json": { packageManager: "pnpm@10.34.10", scripts, dependencies: { word: "1" } },
    "release.cfg": commandConfig("corepack pnpm install\ncorepack pnpm run build"),
  });
  // The test registry signs nothing.
  const { root } = await releaseAndInstall(source, [], {
    ...registry,
    env: { COREPACK_INTEGRITY_KEYS: "0" },
  });
  expect(distributed(root)).toEqual(["pnpm-10.34.10.tgz", "word-1.0.0.tgz"]);
  expect(read(root, "out")).toBe("word@1.0.0");
});
