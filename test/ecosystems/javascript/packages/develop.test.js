import { execFileSync } from "node:child_process";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { cli, failed, succeeded } from "../../../helpers/cli.js";
import { exists, folder, write } from "../../../helpers/files.js";
import { packageTarball } from "../../../helpers/registry.js";
import { testWith } from "../../../helpers/tools.js";
import { demoRegistry, NODE_SCRIPT, output, project } from "./support.js";

let registry;
beforeAll(async () => (registry = await demoRegistry()));

test("a developed folder wins over published versions, is built, and has dependencies of its own", async () => {
  registry.publish(
    { name: "maker", version: "1.0.0", bin: "make.js" },
    {
      "make.js": `${NODE_SCRIPT}require("fs").writeFileSync("made.js", "module.exports = 'made'");`,
    },
  );
  registry.publish({ name: "needed", version: "1.5.0" });
  const { root, builds, build } = project(registry, {
    "dev/needed/package.json": {
      name: "needed",
      version: "1.0.0",
      dependencies: {
        "@acme/modern": "1",
        sibling: "file:../sibling",
        packed: "file:../packed.tgz",
      },
      devDependencies: { maker: "1" },
      scripts: { prepare: "maker" },
    },
    "dev/needed/index.js":
      'module.exports = [require("./made"), require("sibling"), require("packed")].join();',
    "dev/sibling/package.json": { name: "sibling", version: "1.0.0" },
    "dev/sibling/index.js": 'module.exports = "before";',
    "dev/packed.tgz": packageTarball({ name: "packed", version: "1.0.0" }),
    "dev/unused/package.json": { name: "unused", version: "1.0.0", scripts: { install: "false" } },
    "dev/python/setup.py": "",
  });
  const develop = "develop = dev/needed dev/unused dev/python";
  await builds(`packages = demo\n${develop}`);
  expect(registry.fetched().filter((name) => name.startsWith("needed"))).toEqual([]);
  write(root, { "dev/sibling/index.js": 'module.exports = "after";' });
  const expected = "made,after,packed@1.0.0";
  expect(await output(root, "demo")).toBe(`demo@0.3.0 ${expected}`);
  const plain = execFileSync(process.execPath, ["-p", "require('./')"], {
    cwd: path.join(root, "dev/needed"),
  });
  expect(String(plain).trim()).toBe(expected);

  const message = failed(await build(`packages = needed@2\n${develop}`), "PIN_CONFLICT");
  expect(message).toContain("[it] requires needed@2, but the folder that is developed holds 1.0.0");
  expect([exists(root, "dev/needed/node_modules"), exists(root, "dev/needed/index.js")]).toEqual([
    false,
    true,
  ]);
  failed(await build("packages = x@file:../x"), "OUTSIDE_PROJECT");
});

const addon = (name) => ({
  "binding.gyp": { targets: [{ target_name: name, sources: ["addon.c"] }] },
  "index.js": `module.exports = require("./build/Release/${name}.node").text;`,
  "addon.c": `#include <node_api.h>
    #include <stdio.h>
    #include <answer.h>
    #if !defined(FLAG) || !defined(INHERITED) || defined(BUILDING_NODE_EXTENSION)
    #error The macros are wrong.
    #endif
    NAPI_MODULE_INIT() {
      char text[99]; napi_value value;
      napi_create_string_utf8(env, text, sprintf(text, "%s %d %d", GREETING, answer(), extra()), &value);
      napi_set_named_property(env, exports, "text", value);
      return exports;
    }`,
});

testWith(
  "cc",
  "c++",
  "make",
  "python3",
)("build settings reach published and developed addons", async () => {
  registry.publish(
    { name: "native", version: "1.0.0", scripts: { install: "node-gyp rebuild" } },
    addon("native"),
  );
  const root = folder({
    "release.cfg": `[release]\nparts = it second\ndevelop = mine\n[it]\nrecipe = packages
packages = native mine\ninterpreter = js\ninclude-dirs = c lib/include\nlibrary-dirs = c lib\nrpath = c lib
libraries = answer\nlink-objects = c lib/extra.o\ndefine = FLAG, GREETING="it's $5, ok"\nundef = BUILDING_NODE_EXTENSION
environment = CPPFLAGS=-DINHERITED\n[second]\nrecipe = packages\npackages = mine`,
    "c lib/include/answer.h": "int answer(void); int extra(void);",
    "c lib/answer.c": "int answer(void) { return 42; }",
    "c lib/extra.c": "int extra(void) { return 7; }",
    "mine/package.json": { name: "mine", version: "1.0.0" },
  });
  write(path.join(root, "mine"), addon("mine"));
  execFileSync("sh", ["-c", "cc -shared -fPIC -o libanswer.so answer.c && cc -c -fPIC extra.c"], {
    cwd: path.join(root, "c lib"),
  });
  succeeded(await cli(["build", root], { home: registry.home }));
  expect(await output(root, "js", ["-p", "require('native') + '|' + require('mine')"])).toBe(
    "it's $5, ok 42 7|it's $5, ok 42 7",
  );
});
