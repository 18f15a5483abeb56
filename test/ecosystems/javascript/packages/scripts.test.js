import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import {
  failed,
  install,
  offline,
  releaseAndInstall,
  succeeded,
  distributed,
} from "../../../helpers/cli.js";
import { exists, folder, list, read, write } from "../../../helpers/files.js";
import { command, demoRegistry, output, project, publishDemo } from "./support.js";

let registry;
beforeAll(async () => (registry = await demoRegistry()));

test("a release installs the requirements offline, with commands that also work under a prefix", async () => {
  const optionalDependencies = { "for-mac": "1.0.0" };
  registry.publish({ name: "portable", version: "1.0.0", optionalDependencies });
  registry.publish({ name: "for-mac", version: "1.0.0", os: ["darwin"] });
  const source = folder({
    "release.cfg": `[release]\nparts = it\n[it]\nrecipe = packages\ninterpreter = js\ndevelop = mine
packages = demo@<0.3 @acme/modern portable mine\nextra-paths = lib\nentry-points = mine=./main.cjs:main`,
    "mine/package.json": { name: "mine", version: "1.0.0", dependencies: { needed: "2" } },
    "mine/index.js": 'exports.main = () => console.log(require("needed"), require("helper"));',
    "main.cjs": 'module.exports = require("mine");',
    "lib/helper.js": 'module.exports = "helped";',
  });
  const { root } = await releaseAndInstall(source, ["--platform", "darwin-arm64"], {
    home: registry.home,
  });
  expect(distributed(root).join()).toContain("for-mac-1.0.0.tgz");
  expect(list(path.join(root, "bin"))).toEqual(["demo", "js", "mine", "modern"]);
  expect(await output(root, "demo", ["a b"])).toBe("demo@0.2.0 needed@1.0.0 a b");
  expect(await output(root, "modern")).toBe("esm");

  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  fs.rmSync(root, { recursive: true });
  expect(succeeded(await offline(path.join(prefix, "bin/demo"), [])).stdout).toBe(
    "demo@0.2.0 needed@1.0.0\n",
  );
  expect(await output(prefix, "mine")).toBe("needed@2.0.0 helped");
});

test("scripts are chosen and renamed, and get their initialization and arguments", async () => {
  const { root, builds } = project(registry, {
    "my src/own.mjs": "export const go = (a) => console.log(a);",
  });
  await builds(`packages = demo @acme/modern
scripts = demo=renamed needed-tool
  show modern-call own lost
entry-points = show=demo/lib/api:tools.show modern-call = @acme/modern:default
  own=./my src/own.mjs:go
  lost=demo:absent
  unchosen=demo:x
initialization =
  import { kind } from "@acme/modern";
  const first = kind + require("needed") // no semicolon
arguments = first, 2`);
  expect(list(path.join(root, "bin"))).toEqual([
    "lost",
    "modern-call",
    "needed-tool",
    "own",
    "renamed",
    "show",
  ]);
  expect(await output(root, "renamed", ["x"])).toBe("demo@0.3.0 needed@1.0.0 esmneeded@1.0.0 2 x");
  expect(await command(root, "show")).toEqual({
    status: 3,
    stdout: 'tools ["esmneeded@1.0.0",2]\n',
    stderr: "",
  });
  expect(await command(root, "needed-tool", ["x"])).toMatchObject({
    status: 4,
    stdout: "shell esmneeded@1.0.0 2 x\n",
  });
  expect(await output(root, "modern-call")).toBe("modern called");
  expect(await output(root, "own")).toBe("esmneeded@1.0.0");
  expect(await command(root, "lost")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no function absent"),
  });

  await builds("packages = demo\ndependent-scripts = true");
  expect(list(path.join(root, "bin"))).toEqual(["demo", "needed-tool"]);
  await builds("", "parts=");
  expect([list(path.join(root, "bin")), list(path.join(root, "parts"))]).toEqual([[], []]);
});

test("the interpreter sees the packages by require and import, before the project's own, once moved", async () => {
  const { root, builds } = project(registry, {
    "node_modules/demo/index.js": 'module.exports = "the project\'s demo";',
    "node_modules/other/index.js": 'module.exports = require("demo");',
    "lib/plain.js": 'module.exports = "plain";',
    "lib/mapped/package.json": { name: "mapped", exports: { "./sub": { import: "./s.mjs" } } },
    "lib/mapped/s.mjs": 'export { kind as default } from "@acme/modern";',
    "both.mjs": `import demo from "demo"; import plain from "plain"; import sub from "mapped/sub"; import other from "other";
      console.log(demo, plain, sub, globalThis.ready, other);`,
    "family.cjs": `const { fork } = require("child_process"), { Worker, isMainThread } = require("worker_threads");
      if (isMainThread && !process.send) fork(__filename).on("exit", () => new Worker(__filename));
      else import("@acme/modern").then(({ kind }) => console.log(kind, require("demo")));`,
  });
  await builds(`packages = demo@0.1 @acme/modern\ninterpreter = js\nextra-paths = lib
relative-paths = true\ninitialization = globalThis.ready = "ready"`);
  const moved = path.join(folder(), "moved");
  fs.renameSync(root, moved);
  expect(await output(moved, "js", [path.join(moved, "both.mjs")])).toBe(
    "demo@0.1.0 plain esm ready the project's demo",
  );
  expect(await output(moved, "js", [path.join(moved, "family.cjs")])).toBe(
    "esm demo@0.1.0\nesm demo@0.1.0",
  );
  expect(await output(moved, "js", ["-p", "require('demo') + require('plain')"])).toBe(
    "demo@0.1.0plain",
  );
  const code = "console.log((await import('@acme/modern')).kind)";
  expect(await output(moved, "js", ["--input-type=module", "-e", code])).toBe("esm");
  const elsewhere = folder({ "bin/.keep": "" });
  fs.symlinkSync(path.join(moved, "bin/demo"), path.join(elsewhere, "bin/linked"));
  expect(await output(elsewhere, "linked")).toBe("demo@0.1.0 needed@1.0.0");
});

test("global packages are seen only with include-global, and executable chooses the Node", async () => {
  const { root, builds } = project(registry, {
    "tools/node": `#!/bin/sh\nCHOSEN=yes exec '${process.execPath}' "$@"\n`,
  });
  const module = "module.exports = 1";
  const user = {
    env: { NODE_PATH: folder({ "a.js": module }) },
    home: {
      ".node_modules/b.js": module,
      ".npmrc": "prefix=~/g",
      "g/lib/node_modules/c/index.js": module,
    },
  };
  const code = `for (const name of "abc") { try { console.log(require(name)) } catch {} }
    Promise.allSettled([..."abc"].map((name) => import(name))).then((all) =>
      console.log(all.filter(({ value }) => value).length, process.env.CHOSEN))`;
  await builds("packages =\ninterpreter = node\nrelative-paths = true");
  expect(read(root, "bin/node")).toContain(`exec ${process.execPath} `);
  expect(await output(root, "node", ["-e", code], user)).toBe("0 undefined");
  await builds("packages =\ninterpreter = js\ninclude-global = On\nexecutable = tools/node");
  expect(await output(root, "js", ["-e", code], user)).toBe("1\n1\n1\n3 yes");
});

test("an update takes newer versions, unless newest is off", async () => {
  const own = await demoRegistry();
  const { root, builds } = project(own);
  await builds("packages = demo");
  publishDemo(own, "0.4.0", { renamed: "cli.js" });
  await builds("packages = demo");
  expect(list(path.join(root, "bin"))).toEqual(["renamed"]);

  publishDemo(own, "0.5.0");
  own.requests.length = 0;
  await builds("packages = demo", "newest=false");
  expect(own.requests).toEqual([]);
  await builds("packages = demo @acme/modern", "newest=false");
  expect(await output(root, "renamed")).toBe("demo@0.4.0 needed@1.0.0");
  expect(await output(root, "modern")).toBe("esm");
  await builds("packages = demo @acme/modern\n[versions]\ndemo = 0.5.0", "newest=false");
  expect(await output(root, "demo")).toBe("demo@0.5.0 needed@1.0.0");
  await builds("packages = demo@<0.4", "newest=false");
  expect(await output(root, "demo")).toBe("demo@0.3.0 needed@1.0.0");
});

test("another part reads the working set, and a recipe asks for it with more requirements", async () => {
  const { root, builds } = project(registry, {
    "list.mjs": `import fs from "node:fs";
      export default { async install(part) {
        const more = await part.use("packages", { packages: part.options.packages + "\\nneeded@2 demo@<0.2", scripts: "" });
        const sets = [part.options.theirs, more["working-set"]].map((file) => JSON.parse(fs.readFileSync(file)));
        fs.writeFileSync(part.root + "/sets.json", JSON.stringify(sets));
      } };`,
  });
  await builds(
    "packages = demo\n[list]\nrecipe = ./list.mjs\npackages = ${it:packages}\ntheirs = ${it:working-set}",
    "parts=list",
  );
  const entry = (part, place, version, direct) => ({
    name: path.basename(place),
    version,
    path: path.join(root, "parts", part, "node_modules", place),
    place,
    direct,
    develop: false,
  });
  expect(JSON.parse(read(root, "sets.json"))).toEqual([
    {
      packages: [entry("it", "needed", "1.0.0", false), entry("it", "demo", "0.3.0", true)],
      commands: { demo: path.join(root, "bin/demo") },
    },
    {
      packages: [
        entry("list", "demo/node_modules/needed", "1.0.0", false),
        entry("list", "demo", "0.1.0", true),
        entry("list", "needed", "2.0.0", true),
      ],
      commands: {},
    },
  ]);
});

test.each([
  ["packages = demo<1", '"demo<1" is not a requirement'],
  ["packages = demo\nscripts = demmo", 'Did you mean "demo"?'],
  ["scripts = demo=../x", "cannot name a command"],
  ["entry-points = a=b", "is not an entry point"],
  ["packages =\narguments = a b", "it:arguments is not valid JavaScript"],
  ["packages =\ninitialization = if (", "it:initialization is not valid JavaScript"],
  ["executable = /bin/true", "does not run as Node"],
  ["define = A = 1", 'holds "="'],
  ["packages =\ninterpreter = mine", "would replace bin/mine"],
  ["location = bin", "which holds other files"],
])("%j is refused, and the user's files stay", async (options, message) => {
  const { root, build } = project(registry);
  write(root, { "bin/mine": "my own" });
  expect(failed(await build(options), "CONFIG_VALUE")).toContain(message);
  expect([read(root, "bin/mine"), exists(root, "parts/it")]).toEqual(["my own", false]);
});
