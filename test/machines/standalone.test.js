import { expect, test, vi } from "vitest";
import { folder } from "../helpers/files.js";
import { debianRoot } from "../helpers/roots.js";
import { realRelease, targetMachine } from "../helpers/target.js";
import { combined } from "./projects.js";

const bare = await debianRoot("bare");

// Each test builds several projects twice.
vi.setConfig({ testTimeout: 1_800_000 });

test("a project that needs another Node is released with it, twice alike, and runs on a bare root", async () => {
  const wanted = Number.parseInt(process.versions.node) === 22 ? 24 : 22;
  const files = {
    "package.json": {
      name: "new",
      version: "1.0.0",
      bin: "cli.js",
      engines: { node: `${wanted}.x` },
      scripts: { build: "node cli.js" },
    },
    "cli.js":
      "#!/usr/bin/env node\nconsole.log(new Set([parseInt(process.versions.node)]).union(new Set()));\n",
    "install.sh": "the project's own",
  };
  const made = await realRelease(folder(files), ["--standalone", "--on", bare, "--name", "new"]);
  expect(made.proof).toBe("isolated");
  const again = await realRelease(
    folder(files),
    ["--standalone", "--on", bare, "--name", "new", "--no-verify"],
    { cache: folder() },
  );
  expect(again.sha256).toBe(made.sha256);

  const machine = targetMachine(bare, made);
  expect(await machine.output("cat install.sh; command -v node || true")).toBe("the project's own");
  await machine.output("sh install-release.sh --prefix /opt");
  expect(await machine.output(`cd /; rm -r ${machine.top}; /opt/bin/new`)).toBe(
    `Set(1) { ${wanted} }\n`,
  );
});

test("JavaScript, Python, buildout and Go samples need only a shell and tar, and so does what they place", async () => {
  const source = combined({
    "web-app": "npm",
    "wheel-app": "pip",
    "buildout-app": "buildout",
    "go-cli": "go",
  });
  const machine = targetMachine(bare, await realRelease(source, ["--standalone", "--no-verify"]));
  await machine.output("sh install.sh --prefix /opt");
  expect(await machine.output("buildout-app/bin/ordinal 3")).toBe("3rd\n");
  const printed = await machine.output(
    `cd /opt/bin; rm -r ${machine.top}; ./web-app --once; ./wheel-app; ./go-cli 2048`,
  );
  expect(printed).toMatch(/^Hello from an offline build\n&lt;b&gt; 3\.\d+\n2\.0 KiB\n$/);
});

test("Cargo and Maven samples and a native addon run on a bare root, with the system packages that ship", async () => {
  const source = combined({ "rust-cli": "cargo", "java-modules": "maven", "native-addon": "npm" });
  const machine = targetMachine(
    bare,
    await realRelease(source, ["--standalone", "--on", bare, "--no-verify"]),
  );
  const refused = await machine.run("sh install.sh");
  expect([refused.status, refused.stderr]).toEqual([
    1,
    expect.stringContaining(`sh ${machine.top}/install.sh --system-packages`),
  ]);
  await machine.output("sh install.sh --system-packages --prefix /opt");
  const printed = await machine.output(`/opt/bin/rust-cli Source Release
    /opt/bin/app hi; sh install.sh exec -- node native-addon`);
  expect(printed).toBe("source_release\nNBUQ====\n6 x 7 = 42\n");
});
