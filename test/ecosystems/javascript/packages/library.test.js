import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { offline, ROOT, run, succeeded, userEnvironment } from "../../../helpers/cli.js";
import { folder, write } from "../../../helpers/files.js";
import { startOrigin } from "../../../helpers/origin.js";
import { packageTarball, startRegistry } from "../../../helpers/registry.js";
import { demoRegistry, output } from "./support.js";

let registry, empty;
beforeAll(async () => ([registry, empty] = [await demoRegistry(), await startRegistry()]));

/** An application whose main script prints what `expression` gives. */
function application(expression, files) {
  const entry = pathToFileURL(path.join(ROOT, "dist/index.js"));
  const script = `import { install, usePackage } from "${entry}"; console.log(JSON.stringify(${expression}));`;
  const root = folder({ "package.json": {}, "src/main.mjs": script, ...files });
  const main = path.join(root, "src/main.mjs");
  const start = async ({ home }, cwd = root) =>
    JSON.parse(
      succeeded(await run(process.execPath, [main], { cwd, env: userEnvironment({ home }) }))
        .stdout,
    );
  return { root, main, start };
}

test("install returns the working set, and takes the recipe's options in typed form", async () => {
  const options = {
    directory: "tools",
    index: registry.url,
    versions: { demo: "0.2.0" },
    scripts: { demo: "renamed", show: "show" },
    entryPoints: { show: "demo/lib/api.js:tools.show" },
    arguments: "`${1 + 1}`",
    relativePaths: true,
  };
  const { root, start } = application(`await install(["demo@<1"], ${JSON.stringify(options)})`);
  const { packages, commands } = await start(empty);
  expect(packages.map(({ name, version }) => `${name}@${version}`)).toEqual([
    "needed@1.0.0",
    "demo@0.2.0",
  ]);
  expect(commands.renamed).toBe(path.join(root, "tools/bin/renamed"));
  expect(await output(path.join(root, "tools"), "renamed")).toBe("demo@0.2.0 needed@1.0.0 2");
  expect(empty.requests).toEqual([]);
});

test("both refuse what they cannot do, with a code, and leave no package behind", async () => {
  const calls = [
    'install("demo")',
    'install("demo", { directory: "." })',
    'install("demo", { directory: "x", interpretor: "js" })',
    'usePackage("a b")',
    'usePackage("absent")',
  ];
  const { root, start } = application(
    `[${calls.map((call) => `await ${call}.catch(({ code }) => code)`)}]`,
    { "release.cfg": "" },
  );
  expect(await start(registry)).toEqual([
    "USAGE",
    "USAGE",
    "OPTION_UNKNOWN",
    "USAGE",
    "COMMAND_FAILED",
  ]);
  expect(fs.readdirSync(path.join(root, ".packages"))).toEqual([]);
});

test("two processes may both need a package first, and later ones ask no server", async () => {
  const { root, main, start } = application(
    `(await usePackage("@acme/modern", { url: "${registry.url}" })).kind`,
  );
  expect(await Promise.all([start(empty, folder()), start(empty, folder())])).toEqual([
    "esm",
    "esm",
  ]);
  expect(fs.readdirSync(path.join(root, ".packages"))).toEqual(["@acme+modern"]);
  registry.requests.length = 0;
  expect(await start(empty)).toBe("esm");
  expect(registry.requests).toEqual([]);
  expect(succeeded(await offline(process.execPath, [main])).stdout).toBe('"esm"\n');
});

test("usePackage takes a package and its dependencies from a link page or a folder", async () => {
  const tarballs = {
    "top-1.0.0.tgz": packageTarball(
      { name: "top", version: "1.0.0", dependencies: { base: "1" } },
      { "index.js": 'module.exports = require("base");' },
    ),
    "base-1.0.0.tgz": packageTarball({ name: "base", version: "1.0.0" }),
  };
  const links = await startOrigin({
    "/": Object.keys(tarballs)
      .map((name) => `<a href="${name}">${name}</a>`)
      .join(""),
    ...Object.fromEntries(Object.entries(tarballs).map(([name, body]) => [`/${name}`, body])),
  });
  const { root, start } = application(`[
    (await usePackage("top", { url: "${links.url}/" })).default,
    (await usePackage("top@1", { url: "my links", directory: "plugins" })).default]`);
  write(path.join(root, "my links"), tarballs);
  expect(await start(empty)).toEqual(["base@1.0.0", "base@1.0.0"]);
  expect(fs.readdirSync(path.join(root, "plugins"))).toHaveLength(1);
});
