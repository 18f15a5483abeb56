import path from "node:path";
import { expect, test } from "vitest";
import { shellQuote } from "../../src/support/text.js";
import {
  CLI,
  cli,
  commandConfig,
  failed,
  run,
  succeeded,
  userEnvironment,
} from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";

const project = (script) => folder({ "release.cfg": commandConfig(script) });
const ESCAPE = "\x1b";

test("in a pipe, progress is plain lines on stderr, and the summary's next command works", async () => {
  const cwd = folder();
  const { stdout, stderr } = succeeded(
    await cli([project("echo chatter | tee out"), "-n", "my app"], { cwd }),
  );
  expect(stderr).toBe(
    "Checking out the source\nRunning the build\n  Installing main (command)\nWriting the archive\nProving that it builds offline\n",
  );
  expect(stdout).toMatch(/Released my app\.tgz[^]*proof +isolated/);
  expect(stdout).not.toContain(ESCAPE);
  succeeded(await run("sh", ["-c", stdout.trim().split("\n").at(-1)], { cwd }));
  expect(read(cwd, "my app/out")).toBe("chatter\n");
});

test("-v shows the build's output, and -q only the archive's path", async () => {
  const source = project("echo chat''ter | tee out");
  expect(succeeded(await cli([source, "-v", "--no-verify"])).stderr).toContain("chatter\n");
  expect(await cli([source, "-q", "--no-verify"])).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^\/.*\.tgz\n$/),
    stderr: "",
  });
});

testWith("script", "curl")(
  "a terminal gets live counts and colour, and NO_COLOR takes the colour away",
  async () => {
    const origin = await startOrigin({ "/file": "x".repeat(2500) });
    const command = [
      process.execPath,
      CLI,
      project(`curl -fsS ${origin.url}/file; sleep 1`),
      "--no-verify",
    ]
      .map(shellQuote)
      .join(" ");
    const onTerminal = async (env) =>
      succeeded(
        await run("script", ["-qec", command, "/dev/null"], {
          cwd: folder(),
          env: userEnvironment({ env: { TERM: "xterm", ...env } }),
        }),
      ).stdout;
    const colour = new RegExp(`${ESCAPE}\\[\\d+m`);
    expect(await onTerminal()).toMatch(colour);
    const plain = await onTerminal({ NO_COLOR: "1" });
    expect(plain).toMatch(/1 file, 2\.5 kB, \d+\.\d s/);
    expect(plain).not.toMatch(colour);
  },
);

test("a failure shows the output's tail and names a log that holds all of it", async () => {
  const result = await cli([project("seq 1000 3000; exit 3"), "--json"]);
  const message = failed(result, "COMMAND_FAILED");
  expect(message).toMatch(
    /\| 3000\n.*Part main failed in its install step: .* exited with status 3/,
  );
  expect(message).not.toContain("| 1500");
  const { error } = JSON.parse(result.stdout);
  expect(message).toContain(error.log);
  expect(read(error.log)).toContain("\n1500\n");
});

test.each([
  [["--frobnicate", "."]],
  [["create"]],
  [["release:version=2", "--offline"]],
  [["inspct", "app.tgz"]],
  [[".", "--format", "rar"]],
  [[".", "-n", "../up"]],
  [[".", "--platform", "amiga"]],
  [[".", "one.cfg", "two.cfg"]],
])("wrong usage exits 2: %j", async (args) => {
  failed(await cli(args), "USAGE");
});

test("help has examples, and no arguments show it with status 2", async () => {
  for (const args of [["--help"], ["create", "--help"], ["build", "-h"]])
    expect(succeeded(await cli(args)).stdout).toContain("Examples:");
  expect(await cli([])).toMatchObject({ status: 2, stderr: expect.stringContaining("Usage:") });
});

test("a project with nothing to detect gets a remedy", async () => {
  expect(failed(await cli([folder({ README: "" })]), "NO_PARTS")).toContain("release.cfg");
});

test("flags may come before a command, and assignments before the source", async () => {
  const cwd = folder({ "release.cfg": commandConfig("touch out"), "build/file": "" });
  expect(
    JSON.parse(succeeded(await cli(["--json", "-q", "build"], { cwd })).stdout).directory,
  ).toBe(cwd);
  expect(
    succeeded(await cli(["release:version=2", ".", "--no-verify", "-q"], { cwd })).stdout,
  ).toMatch(/-2\.tgz\n$/);
});

test("what detection leaves out is pointed out, and `init` adds it", async () => {
  const cwd = folder({
    Makefile: "all:",
    "frontend/package.json": {},
    "docs/package.json": {},
    "other.cfg": "[relase]\nparts = a\n[a]\nrecipe = mkdir",
  });
  const { stderr } = await cli(["build", "--config", "other.cfg", "--test"], { cwd });
  expect(stderr).toMatch(/Should \[relase\] be \[release\]\?\n.*get no part: frontend \(npm\)\./);
  succeeded(await cli(["init"], { cwd }));
  expect(read(cwd, "release.cfg")).toMatch(
    /parts = frontend make\n[^]*recipe = npm\ndirectory = frontend\n/,
  );
});

test("a file that adds to `parts` is told that it does not add to the detected ones", async () => {
  const part = "\n[a]\nrecipe = mkdir\npath = made";
  const cwd = folder({
    Makefile: "all:",
    "adds.cfg": `[release]\nparts += a${part}`,
    "sets.cfg": `[release]\nparts = a${part}`,
    "extends.cfg": "[release]\nextends = sets.cfg\nparts += a",
  });
  const said = async (file) => succeeded(await cli(["build", "--config", file], { cwd })).stderr;
  expect(await said("adds.cfg")).toMatch(/warning: adds.cfg:2: .* does not add to make\./);
  expect((await said("sets.cfg")) + (await said("extends.cfg"))).not.toContain("warning");
});

test("having no tests, and no place for a cache, are warnings", async () => {
  const env = { XDG_CACHE_HOME: path.join(folder({ file: "" }), "file") };
  const { stderr } = succeeded(await cli([project("true"), "--test", "--no-verify"], { env }));
  expect(stderr).toMatch(/downloads are not kept[^]*No part has a test command/);
  failed(await cli([project("true"), "--cache", env.XDG_CACHE_HOME]), "NO_PERMISSION");
});
