import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  distributed,
  install,
  offline,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, list, read, write } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";
import { testWith } from "../../helpers/tools.js";
import { HELLO, publishEngine, workspaceProject } from "./support.js";

test.each(["a", "no"])(
  "--platform ships another platform's optional packages, with %s lock file",
  async (lock) => {
    const registry = await startRegistry({ tls: false });
    publishEngine(registry);
    const source = folder({ "package.json": { dependencies: { engine: "1" } } });
    if (lock === "a")
      succeeded(
        await run("npm", ["install", "--package-lock-only", "--no-audit"], {
          cwd: source,
          env: userEnvironment(registry),
        }),
      );
    const made = await release(source, ["--no-verify", "--platform=darwin-arm64"], registry);
    expect(made.stderr).toMatch(/no install scripts for darwin-arm64.*\n\s+engine@1\.0\.0\n/);
    const root = unpacked(made);
    expect(distributed(root)).toEqual([
      "engine-1.0.0.tgz",
      "engine-darwin-1.0.0.tgz",
      "engine-linux-1.0.0.tgz",
    ]);
    succeeded(await install(root, ["npm:platform=darwin-arm64"]));
    expect(["darwin", "linux"].map((os) => exists(root, "node_modules", `engine-${os}`))).toEqual([
      true,
      false,
    ]);
  },
);

test("a prefix gets the workspaces that run, their links and their dependencies, and the build stays whole", async () => {
  const registry = await startRegistry({ tls: false });
  publishEngine(registry);
  for (const name of ["compiler", "@corp/greeting"]) registry.publish({ name, version: "1.0.0" });
  const source = write(folder(workspaceProject({ devDependencies: { lint: "*" } }, "*")), {
    "packages/lint/package.json": {
      name: "lint",
      version: "1.0.0",
      private: true,
      dependencies: { compiler: "1" },
    },
    ".npmrc": "fund=false\n",
  });
  const root = unpacked(await release(source, ["--no-verify"], registry));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  expect(exists(root, "node_modules/compiler")).toBe(true);
  fs.rmSync(root, { recursive: true });
  expect(succeeded(await offline(path.join(prefix, "bin/hello"), [])).stdout).toBe(HELLO);
  expect(fs.readlinkSync(path.join(prefix, "lib/shop/node_modules/words"))).toBe(
    "../packages/words",
  );
  expect(list(path.join(prefix, "lib/shop/packages/app"))).toEqual(["built.js", "package.json"]);
  expect(execFileSync("find", [prefix], { encoding: "utf8" })).not.toMatch(
    /compiler|lint|npmrc|release-distributions|\.source-release|install\.mjs/,
  );
});

testWith("make", "cc")("of node-gyp's build folder, only the addon is deployed", async () => {
  const source = folder({
    "package.json": { name: "addon", version: "1.0.0", files: ["index.js"] },
    "index.js": 'console.log(require("./build/Release/addon.node"));',
    "binding.gyp": { targets: [{ target_name: "addon", sources: ["addon.c"] }] },
    "addon.c":
      "#include <node_api.h>\nNAPI_MODULE_INIT() { napi_value v; napi_create_int32(env, 42, &v); return v; }\n",
  });
  const root = unpacked(await release(source, ["--no-verify"]));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  const placed = path.join(prefix, "lib/addon");
  expect(list(path.join(placed, "build"))).toEqual(["Release", "Release/addon.node"]);
  expect(read(placed, "build/Release/addon.node")).not.toContain(root);
  expect(succeeded(await offline("node", [placed])).stdout).toBe("42\n");
});
