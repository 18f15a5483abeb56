import { expect, test, vi } from "vitest";
import { folder } from "../helpers/files.js";
import { debianRoot } from "../helpers/roots.js";
import { realRelease, targetMachine } from "../helpers/target.js";
import { combined, WHEEL_APP } from "./projects.js";

const [full, older] = [await debianRoot("full"), await debianRoot("older")];

// Each test builds several projects twice.
vi.setConfig({ testTimeout: 1_800_000 });

test("samples that are recorded on Debian 13 install and run there, on its own toolchains", async () => {
  const source = combined({
    "web-app": "npm",
    "buildout-app": "buildout",
    "rust-cli": "cargo",
    "go-cli": "go",
    "java-modules": "maven",
  });
  const made = await realRelease(source, ["--on", full, "--no-verify"]);
  const machine = targetMachine(full, made);
  await machine.output("node install.mjs --prefix /opt");
  const printed = await machine.output(`buildout-app/bin/ordinal 3; cd /opt/bin
    ./web-app --once; ./rust-cli Source Release; ./go-cli 2048; ./app hi`);
  expect(printed).toBe("3rd\nHello from an offline build\nsource_release\n2.0 KiB\nNBUQ====\n");
});

test("one release with a compiled wheel serves two Python versions", async () => {
  const made = await realRelease(folder(WHEEL_APP), ["--on", full, "--on", older]);
  expect(made.machines).toMatchObject([
    { name: "full", proof: "isolated" },
    { name: "older", proof: "isolated" },
  ]);
  for (const [root, version] of [
    [full, "3.13"],
    [older, "3.11"],
  ]) {
    const printed = await targetMachine(root, made).output(
      "node install.mjs >&2; .venv/bin/wheel-app",
    );
    expect(printed).toBe(`&lt;b&gt; ${version}\n`);
  }
});
