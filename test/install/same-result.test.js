import fs from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { findDifferences } from "../../src/install/differences.js";
import { account, ACCOUNTS } from "../helpers/accounts.js";
import { failed, install, manifestOf, release, succeeded, unpacked } from "../helpers/cli.js";
import { folder, write } from "../helpers/files.js";
import { startRegistry } from "../helpers/registry.js";

let registry;
let files;

beforeAll(async () => {
  registry = await startRegistry({ tls: false });
  for (const version of ["1.0.0", "2.0.0"]) registry.publish({ name: "x", version });
  // Both versions ship, and a variable chooses the one that stays.
  files = {
    ".npmrc": `registry=${registry.url}/\n`,
    "package.json": { private: true },
    "release.cfg": "[release]\nparts = main\n[main]\nrecipe = command\ncommand = sh build.sh\n",
    "build.sh": "npm cache add x@1 x@2 && npm install --no-save --no-package-lock x@${WANT:-1}",
  };
});

test.each(ACCOUNTS)(
  "a proof that installs another version fails for %s, and names it",
  async (kind) => {
    const user = account(kind);
    const message = failed(
      await user.cli([user.owned(folder(files))], { env: { WANT: "2" } }),
      "PROOF_FAILED",
    );
    expect(message).toMatch(/gives another result[^]*npm:x: recorded 2\.0\.0.*, installed 1\.0\.0/);
  },
);

describe("an installer that gets another version", () => {
  let made;
  const other = { env: { WANT: "2" } };
  beforeAll(async () => (made = await release(folder(files), ["--no-verify"])));

  test("stops, each time, where nothing was changed", async () => {
    const root = unpacked(made);
    expect(manifestOf(root).dependencies.main).toMatchObject([
      { type: "npm", name: "x", version: "1.0.0" },
    ]);
    expect(failed(await install(root, [], other), "RESULT_DIFFERS")).toMatch(
      /npm:x: recorded 1\.0\.0.*, installed 2\.0\.0/,
    );
    write(root, { "made-by-the-build.json": "{}" });
    failed(await install(root, [], other), "RESULT_DIFFERS");
    expect(succeeded(await install(root, ["main:environment=WANT=2"])).stderr).toContain(
      "as its options were changed",
    );
  });

  test.each([
    ["patched", (root) => fs.appendFileSync(path.join(root, "build.sh"), "\n")],
    ["given a settings file", (root) => write(root, { ".yarnrc": "" })],
  ])("only notes it where the source was %s", async (_, change) => {
    const root = unpacked(made);
    change(root);
    expect(succeeded(await install(root, [], other)).stderr).toMatch(
      /as the source was changed:\n +npm:x: recorded 1/,
    );
  });
});

test("two versions that change places differ, and what the tests left does not", () => {
  const of = (name, version, neededBy, more) => ({
    type: "npm",
    name,
    version,
    need: "run",
    neededBy,
    ...more,
  });
  const users = [of("y", "1", [""]), of("z", "1", [""])];
  const recorded = [
    ...users,
    of("x", "1", ["npm:y@1"]),
    of("x", "2", ["npm:z@1"]),
    of("t", "1", [""], { byTests: true }),
  ];
  expect(
    findDifferences(recorded, [...users, of("x", "2", ["npm:y@1"]), of("x", "1", ["npm:z@1"])])
      .lines,
  ).toEqual(["npm:x: recorded 1 (for y@1); 2 (for z@1), installed 2 (for y@1); 1 (for z@1)"]);
  const afterTests = [
    ...users,
    of("x", "1", ["npm:t@1", "npm:y@1"]),
    of("x", "2", ["npm:z@1"]),
    of("t", "1", [""]),
  ];
  expect(findDifferences(recorded, afterTests).lines).toEqual([]);
  expect(findDifferences(recorded, recorded.slice(1))).toEqual({
    lines: ["npm:y: recorded 1 (for the project), installed none"],
    otherVersion: false,
  });
});
