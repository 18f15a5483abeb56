import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { SharedCache } from "../../src/cache/shared-cache.js";
import { packToolchain } from "../../src/record/standalone/pack.js";
import { installScript } from "../../src/record/standalone/script.js";
import { findCommand } from "../../src/support/paths.js";
import { currentPlatform } from "../../src/support/platform.js";
import { failed, run, succeeded } from "../helpers/cli.js";
import { exists, folder, write } from "../helpers/files.js";

const INSTALLER = `import { execFileSync } from "node:child_process";
console.log(JSON.stringify([process.argv.slice(2), execFileSync("go") + "", process.env.GOROOT]));`;

/** An unpacked release whose Node is a script that starts this one. */
async function standalone({ node = `exec '${process.execPath}' "$@"`, place = "a 'b' $c" } = {}) {
  const root = write(path.join(folder(), place), { "README.md": "" });
  const files = { "install.mjs": INSTALLER };
  const toolchains = [];
  for (const [name, script] of Object.entries({ node, go: "echo shipped" })) {
    const stage = async (into) => void write(into, { [`bin/${name}`]: `#!/bin/sh\n${script}\n` });
    const options = {
      cache: new SharedCache(folder()),
      temporary: folder(),
      compress: name !== "node",
    };
    const { entry, body } = await packToolchain(
      { name, version: "1", sources: [], stage },
      options,
    );
    toolchains.push(entry);
    files[`release-distributions/${entry.file}`] = fs.readFileSync(body.file);
  }
  write(root, {
    "install.sh": installScript(root, toolchains, currentPlatform()).content,
    ...files,
  });
  return {
    root,
    archives: toolchains.map(({ file }) => path.join(root, "release-distributions", file)),
  };
}

/** Runs the script on a machine that has only `commands`. */
function install(root, args = [], commands = ["tar"]) {
  const PATH = folder();
  for (const command of commands) fs.symlinkSync(findCommand(command), path.join(PATH, command));
  const options = { cwd: path.dirname(root), env: { PATH, GOROOT: "/elsewhere" } };
  return run("/bin/sh", [`${path.basename(root)}/install.sh`, ...args], options);
}

test("with only tar, the script unpacks the toolchains once and passes its arguments on", async () => {
  const { root } = await standalone();
  const args = ["--system-packages", "a:b=c d", "", "$(x)*"];
  const expected = [args, "shipped\n", null];
  expect(JSON.parse(succeeded(await install(root, args)).stdout)).toEqual(expected);
  expect(JSON.parse(succeeded(await install(root, args, [])).stdout)).toEqual(expected);
});

test("a changed or missing toolchain is refused, with sha256sum or without", async () => {
  for (const [which, commands] of [
    [0, ["tar"]],
    [0, ["tar", "sha256sum"]],
    [1, ["tar"]],
  ]) {
    const { root, archives } = await standalone();
    fs.appendFileSync(archives[which], Buffer.alloc(512));
    expect(failed(await install(root, [], commands), "RELEASE_DAMAGED")).toContain(
      path.basename(archives[which]),
    );
    expect(exists(root, ".source-release")).toBe(!commands.includes("sha256sum"));
    fs.rmSync(archives[which]);
    failed(await install(root, [], commands), "RELEASE_DAMAGED");
  }
});

test("a machine that cannot unpack or start the Node is told so", async () => {
  failed(await install((await standalone()).root, [], []), "TOOL_MISSING");
  failed(await install((await standalone({ node: "exit 126" })).root), "TOOLCHAIN_MISMATCH");
  failed(await install((await standalone({ place: "a:b" })).root), "SYSTEM_ERROR");
  const { root } = await standalone();
  failed(await install(write(root, { ".source-release": "a file" })), "SYSTEM_ERROR");
});
