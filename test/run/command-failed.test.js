import { expect, test } from "vitest";
import { commandFailed, NO_KNOWN_CAUSE } from "../../src/run/command-failed.js";
import { openLog } from "../../src/run/command-log.js";
import { excerpt, isErrorLine } from "../../src/support/excerpt.js";
import { Secrets } from "../../src/support/secrets.js";
import { cli, commandConfig, failed } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";

const noise = (count) => Array.from({ length: count }, (_, at) => `step ${at} is done\n`).join("");

test("the first error is shown with the end, however much lies between", async () => {
  const script = "seq 30000; echo 'a.c:3:1: error: the cause' >&2; sleep 0.1; seq 90000; exit 2";
  const project = folder({ "release.cfg": commandConfig("sh build.sh"), "build.sh": script });
  const result = await cli([project, "--json"]);
  expect(failed(result, "COMMAND_FAILED")).toMatch(/\| a.c:3:1: error: the cause[^]*\| 90000\n/);
  const { message, output } = JSON.parse(result.stdout).error;
  expect(message).toContain("a.c:3:1: error: the cause");
  expect(output.split("\n").length).toBeLessThan(40);
});

test("a cause is looked for in the whole output, and in the errors of a long one", () => {
  const logged = (...pieces) => {
    const log = openLog(new Secrets(), {});
    for (const piece of pieces) log.write(piece);
    return log.end();
  };
  expect(logged("unmarked cause\n", noise(2000))).toContain("unmarked cause");
  const long = logged(
    noise(9000),
    "error: one\nits detail\n",
    noise(9000),
    "error: 2\n",
    noise(5e4),
  );
  expect(long).toMatch(/error: one\nits detail\n[^]*error: 2\n[^]*step 49999 is done\n$/);
  expect(long.length).toBeLessThan(200_000);
});

test("an excerpt is short, and is its own excerpt", () => {
  const wide = `${"x".repeat(5000)}\n`.repeat(40);
  for (const output of [noise(3), noise(99), `error: a\n${noise(30)}`, `error: a\n${wide}`]) {
    expect(excerpt(excerpt(output))).toBe(excerpt(output));
    expect(excerpt(output).length).toBeLessThan(6100);
    expect(excerpt(output).includes("error: a")).toBe(output.includes("error: a"));
  }
});

test("errors are told from names, counts and warnings", () => {
  const errors = [
    "error[E0425]: cannot find value `x` in this scope",
    "src/a.ts(1,7): error TS2322: Type 'string' is not assignable",
    "npm error `npm ci` can only install packages when your package.json is in sync",
    "[ERROR] /src/A.java:[1,1] class expected",
    "ModuleNotFoundError: No module named 'x'",
    "./main.go:3:2: undefined: x",
    "sh: 1: tsc: not found",
  ];
  const others = [
    "   Compiling thiserror v1.0.0",
    "cc -Werror -c error.c",
    "Found 0 errors.",
    "npm warn deprecated x@1: Error: do not use",
    "npm error code EUSAGE",
    "$ echo error: none",
    "checking for foo... not found",
  ];
  expect([...errors, ...others].filter(isErrorLine)).toEqual(errors);
});

test.each([
  ["/bin/sh: 1: protoc: not found", 'The command "protoc"'],
  ["make: bison: No such file or directory", 'The command "bison"'],
  ["a.c:1:10: fatal error: zlib.h: No such file or directory", "The header zlib.h"],
  ["/usr/bin/ld: cannot find -lssl: No such file or directory", "The library ssl"],
  ['npm error notsup Required: {"node":">=22"}', "needs Node >=22."],
  [
    'error a@1: The engine "node" is incompatible with this module. Expected version ">=22". Got "20.0.0"',
    "needs Node >=22.",
  ],
  ["/bin/sh: 1: TARGET: parameter not set", "The variable TARGET"],
  ["/bin/sh: 1: ./build.sh: Permission denied", "run bit"],
  ["[warn] release-distributions/manifest.json", "names release-distributions"],
  ["Missing licence header: ./install.mjs", "names install.mjs"],
  ["npm error command sh -c node install.mjs", NO_KNOWN_CAUSE],
  ["at /app/node_modules/x/install.mjs:3", NO_KNOWN_CAUSE],
  ["it went wrong", NO_KNOWN_CAUSE],
])("the remedy for %j", (line, remedy) => {
  const label = "lint --ignore release-distributions";
  expect(commandFailed(label, 1, `$ ${label}\n${line}\n`).remedy).toContain(remedy);
});

test.each([
  [["release:SKIP_URLS=x"], "", "OPTION_UNKNOWN", '"skip-urls"'],
  [["MAIN:command=false"], "", "OPTION_UNKNOWN", "[main]"],
  [[], "[Versions]\nx = 1\n", "OPTION_UNKNOWN", "[versions]"],
  [["parts=b", "b:Recipe=command"], "", "OPTION_UNKNOWN", '"recipe"'],
  [["--NO-VERIFY"], "", "USAGE", '"--no-verify"'],
])("a name in the wrong case is recognised: %j %j", async (args, more, code, meant) => {
  const project = folder({ "release.cfg": commandConfig("true", more) });
  expect(failed(await cli([project, ...args]), code)).toContain(`Did you mean ${meant}? Upper`);
});

test("a section in another case may be a macro, or hold values", async () => {
  const more = "<= Main\n[Main]\nrequires = sh\n[Package]\nword = ok\n";
  const config = commandConfig("echo WORD", more).replace("WORD", "${Package:word}");
  const result = await cli(["build", folder({ "release.cfg": config })]);
  expect(result.status, result.stderr).toBe(0);
});

test("a check over the whole tree that meets the release's own files is told so by the proof", async () => {
  const project = folder({
    "release.cfg": commandConfig("sh lint.sh"),
    "lint.sh": "! find . -name '*.json' ! -path './.*' | grep .\n",
  });
  expect(failed(await cli([project]), "PROOF_FAILED")).toContain("names release-distributions.");
});

test("a build may open its output as /dev/stdout and /dev/stderr", async () => {
  const script = `set -e; cat /dev/stdin; echo one > /dev/stderr; echo two | tee /dev/stdout
    echo three > /dev/stderr; exit 7`;
  const project = folder({ "release.cfg": commandConfig("sh build.sh"), "build.sh": script });
  const { message, output } = JSON.parse((await cli([project, "--json"])).stdout).error;
  expect(message).toContain("exited with status 7");
  expect(output.match(/^(one|two|three)$/gm).sort()).toEqual(["one", "three", "two", "two"]);
});
