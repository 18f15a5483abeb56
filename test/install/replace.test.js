import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  failed,
  install,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { folder, read, write } from "../helpers/files.js";
import { digestOf, startPythonIndex, wheel } from "../helpers/python-index.js";
import { packageTarball, startRegistry } from "../helpers/registry.js";
import { commit, testWith } from "../helpers/tools.js";

const FIX = "[release]\nfind-links = fixes\n[versions]\nx = 1.0.1\n";

async function npmRelease({ locked }) {
  const registry = await startRegistry();
  registry.publish({ name: "base", version: "1.0.0" });
  registry.publish({ name: "x", version: "1.0.0" });
  registry.publish({ name: "y", version: "1.0.0", dependencies: { x: "^1.0.0", base: "1" } });
  const cwd = folder({
    "package.json": {
      name: "app",
      version: "1.0.0",
      dependencies: { y: "1" },
      scripts: { build: "git status --short -uno > changed" },
    },
  });
  const { home } = registry;
  if (locked)
    succeeded(
      await run("npm", ["install", "--package-lock-only"], { cwd, env: userEnvironment({ home }) }),
    );
  commit(cwd);
  return release(cwd, ["--no-verify"], { home });
}

test.each([false, true])(
  "npm installs a packager's file and what it needs (locked: %s)",
  async (locked) => {
    const root = unpacked(await npmRelease({ locked }));
    const lock = locked && read(root, "package-lock.json");
    write(root, {
      "release.cfg": FIX,
      "fixes/x-1.0.1.tgz": packageTarball({
        name: "x",
        version: "1.0.1",
        dependencies: { base: "1", helper: "2" },
      }),
      "fixes/helper.tgz": packageTarball({ name: "helper", version: "2.0.0" }),
    });
    expect(succeeded(await install(root)).stderr).toContain("x 1.0.1 from x-1.0.1.tgz");
    expect(read(root, "node_modules/x/index.js")).toContain("x@1.0.1");
    expect(read(root, "node_modules/helper/index.js")).toContain("helper@2.0.0");
    expect(locked && read(root, "package-lock.json")).toBe(lock);
    expect(read(root, "changed")).toBe("");

    // By arguments, and under the old version.
    fs.rmSync(path.join(root, "release.cfg"));
    const patched = packageTarball({ name: "x", version: "1.0.0" }, { "index.js": "patched" });
    succeeded(await install(root, [`find-links=${folder({ "x-1.0.0.tgz": patched })}`]));
    expect(read(root, "node_modules/x/index.js")).toBe("patched");
  },
);

test("what the installer cannot obey, it refuses", async () => {
  const root = write(unpacked(await npmRelease({ locked: true })), {
    "fixes/x-1.0.1.tgz": packageTarball({ name: "x", version: "1.0.1" }),
    "major/x-2.0.0.tgz": packageTarball({ name: "x", version: "2.0.0" }),
    "other/z-1.0.0.tgz": packageTarball({ name: "z", version: "1.0.0" }),
    "crates/x-1.0.1.crate": "",
  });
  const refusals = [
    [["versions:x=1.0.1"], "PIN_UNAVAILABLE", "There are: 1.0.0"],
    [["versions:serde=1.0.1"], "CHANGE_NOT_OBEYED", "serde"],
    [["index=https://example.test/"], "CHANGE_NOT_OBEYED", "release:index"],
    [["npm:prefer-final=false"], "CHANGE_NOT_OBEYED", "npm:prefer-final"],
    [["find-links=https://example.test/"], "CHANGE_NOT_OBEYED", "network"],
    [["find-links=crates"], "CHANGE_NOT_OBEYED", "holds no npm or Python package"],
    [["find-links=other"], "CHANGE_NOT_OBEYED", "z-1.0.0.tgz"],
    [["find-links=fixes"], "CHANGE_NOT_OBEYED", 'add "x = 1.0.1"'],
    [["find-links=major", "versions:x=2.0.0"], "PIN_CONFLICT", "x@^1.0.0"],
  ];
  for (const [args, code, words] of refusals)
    expect(failed(await install(root, args), code)).toContain(words);
});

testWith("python3")(
  "pip installs a packager's file, over a hashed line and over none",
  async () => {
    const index = await startPythonIndex();
    const old = wheel("x", "1.0");
    index.publish(old, wheel("z", "1.0"));
    const source = folder({
      "requirements.txt": `x==1.0 \\\n  --hash=sha256:${digestOf(old)}\n`,
      "release.cfg":
        "[release]\nparts = pip\n[pip]\nrecipe = pip\npackages = z\n[versions]\nz = 1.0\n",
    });
    const root = unpacked(await release(source, ["--no-verify"], { home: index.home }));
    for (const { filename, content } of [wheel("x", "1.0.1"), wheel("z", "1.1")])
      write(root, { [`fixes/${filename}`]: content });
    fs.appendFileSync(path.join(root, "release.cfg"), "X = 1.0.1\n");
    succeeded(await install(root, ["find-links=fixes", "versions:z=1.1"]));
    const code = "import x, z; print(x.VERSION, z.VERSION)";
    expect((await run(path.join(root, ".venv/bin/python"), ["-c", code])).stdout).toBe(
      "1.0.1 1.1\n",
    );
  },
);

test("a lock file that the installer cannot look past is refused until it is patched", async () => {
  const root = unpacked(await npmRelease({ locked: true }));
  const fixed = packageTarball({ name: "x", version: "1.0.1" });
  write(root, { "release.cfg": FIX, "fixes/x-1.0.1.tgz": fixed });
  const byHand = ["exec", "--", "npm", "ci"];
  expect(failed(await install(root, byHand, { cwd: root }), "CHANGE_NOT_OBEYED")).toContain(
    "x 1.0.0",
  );

  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  expect(read(prefix, "lib/app/node_modules/x/index.js")).toContain("x@1.0.1");

  const lock = JSON.parse(read(root, "package-lock.json"));
  const entry = lock.packages["node_modules/x"];
  entry.version = "1.0.1";
  entry.resolved = entry.resolved.replace("x-1.0.0", "x-1.0.1");
  entry.integrity = `sha512-${createHash("sha512").update(fixed).digest("base64")}`;
  write(root, { "package-lock.json": lock });
  succeeded(await install(root, byHand, { cwd: root }));
  expect(read(root, "node_modules/x/index.js")).toContain("x@1.0.1");
});
