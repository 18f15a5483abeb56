import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { firstUnplaced, startScript } from "../../../src/ecosystems/javascript/start-launcher.js";
import { install, offline, release, succeeded, unpacked } from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";

const MODULES = ["node_modules"];
const scriptOf = (scripts) => startScript({ json: { name: "app", scripts } }, MODULES);

test.each([
  [{ start: "echo a" }, "a x y\n"],
  [{ start: "A='b c' printenv A; echo" }, "b c\nx y\n"],
  [{ start: "true && A=b sh -c 'echo $A $0'" }, "b x y\n"],
  [{ prestart: "echo before", start: "echo a", poststart: "echo after" }, "before\na x y\nafter\n"],
  [{ start: "npm run build && yarn serve -- -p", build: "false", serve: "echo a" }, "a -p x y\n"],
  [{ start: "A=b pnpm run serve", preserve: "printenv A", serve: "echo a" }, "b\na x y\n"],
  [{ start: "echo a && npm run none || echo b", none: "false" }, "a\nb x y\n"],
  [{ start: "cd . && echo $npm_package_name" }, "app x y\n"],
  [{ start: "cd ." }, undefined],
])("%j runs with no package manager, and takes arguments", (scripts, printed) => {
  const file = path.join(folder({ start: scriptOf(scripts) }), "start");
  const args = printed === undefined ? [] : ["x y"];
  expect(execFileSync("sh", [file, ...args], { encoding: "utf8" })).toBe(printed ?? "");
});

test("a start script's development tool, or a file that is not placed, is found", () => {
  const built = folder({ "node_modules/.bin/vite": "", "server.js": "", "lib/main.js": "" });
  const copy = folder({ "lib/main.js": "" });
  const lacking = (start) => firstUnplaced(scriptOf({ start }), built, copy, MODULES);
  expect(
    ["vite --host", "node server", "yarn node lib/main.js", "pnpm -F web start"].map(lacking),
  ).toEqual(["vite", "server", undefined, "pnpm"]);
});

test("an application with only a start script gets a launcher under a prefix", async () => {
  const registry = await startRegistry({ tls: false });
  const serve =
    '#!/usr/bin/env node\nconsole.log(require("fs").readFileSync(process.argv[2], "utf8"), process.argv[3]);';
  registry.publish({ name: "serve", version: "1.0.0", bin: "cli.js" }, { "cli.js": serve });
  const source = folder({
    "package.json": {
      name: "@corp/shop",
      version: "1.0.0",
      scripts: { build: "printf built > page", start: "serve page" },
      dependencies: { serve: "1" },
    },
  });
  const root = unpacked(await release(source, ["--no-verify"], registry));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  fs.rmSync(root, { recursive: true });
  expect(succeeded(await offline(path.join(prefix, "bin/shop"), ["a b"])).stdout).toBe(
    "built a b\n",
  );
});

test("a command that only publishConfig names gets a launcher under a prefix", async () => {
  const source = folder({
    "package.json": {
      name: "tool",
      version: "1.0.0",
      scripts: { build: "echo 'console.log(6 * 7)' > built.js" },
      files: ["lib"],
      publishConfig: { bin: { answer: "./built.js" } },
    },
  });
  const root = unpacked(await release(source, ["--no-verify"]));
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  fs.rmSync(root, { recursive: true });
  expect(succeeded(await offline(path.join(prefix, "bin/answer"), [])).stdout).toBe("42\n");
});
