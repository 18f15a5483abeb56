import path from "node:path";
import { expect, test } from "vitest";
import { acceptedVersions } from "../../../src/ecosystems/python/machine/accepted.ts";
import { reasonsAgainst } from "../../../src/ecosystems/python/machine/reasons.ts";
import { parseRequirements } from "../../../src/ecosystems/python/standards/requirement.ts";
import { failed, install, release, unpacked } from "../../helpers/cli.js";
import { exists, folder } from "../../helpers/files.js";
import { backend, project, startPythonIndex, wheel } from "../../helpers/python-index.js";
import { testWith } from "../../helpers/tools.js";
import { output } from "./support.js";

function python(minor, more = {}) {
  const markers = {
    python_version: `3.${minor}`,
    python_full_version: `3.${minor}.4`,
    implementation_name: "cpython",
    sys_platform: "linux",
    platform_machine: "x86_64",
  };
  return { markers, abi: `cp3${minor}`, glibc: "2.36", wantsWheel: false, ...more };
}

function offer(name, { tag = "py3-none-any", requires, ...more } = {}) {
  const filename = `${name}-1-${tag}.whl`;
  return { name, version: "1", filename, requires: parseRequirements(requires), ...more };
}

function holdings(asked, ...offers) {
  const rest = { installed: new Map(), forTests: new Set(["checker"]) };
  return { made: python(11), asked: parseRequirements(asked), offers, ...rest };
}

const BEFORE_10 = "old; python_version < '3.10'";
const BEFORE_12 = "old; python_version < '3.12'";

test.each([
  [">=3.8", ["a"], offer("a"), offer("checker", { python: ">=3.11" })],
  [">=3.10", ["a"], offer("a"), offer("builder", { python: ">=3.10" })],
  [">=3.10", ["a"], offer("a", { requires: [BEFORE_10] })],
  [">=3.10", ["a", BEFORE_10], offer("a")],
  [">=3.8", ["a"], offer("a", { requires: [`${BEFORE_10} and extra == 'x'`] })],
  [">=3.10", ["a[x]"], offer("a", { requires: [`${BEFORE_10} and extra == 'x'`] })],
  [">=3.8", ["a"], offer("a", { requires: [BEFORE_12] }), offer("old", { python: "<3.12" })],
  ["3.8 to 3.12", ["a<2", "a>=2; python_version > '3.12'"], offer("a")],
  ["3.11", ["a"], offer("a", { tag: "cp311-cp311-manylinux2014_x86_64" })],
  [">=3.9 with glibc >=2.28", ["a"], offer("a", { tag: "cp39-abi3-manylinux_2_28_x86_64" })],
  [">=3.8", ["a"], offer("a"), offer("foreign", { tag: "cp311-cp311-win_amd64" })],
])("a release accepts %s for %j", (expected, ...given) => {
  const works = (here) => reasonsAgainst(here, holdings(...given)).length === 0;
  expect(acceptedVersions(python(11), works)).toBe(expected);
});

test("an older pip that would build with the wheel package is named", () => {
  const given = holdings(["a"], offer("a", { legacy: true }));
  expect(reasonsAgainst(python(11, { wantsWheel: true }), given).join()).toContain("wheel package");
});

testWith("python3")(
  "another Python is told all that the release lacks, before anything is built",
  async () => {
    const index = await startPythonIndex();
    index.publish(
      backend(),
      wheel("helper", "2.0", { fields: "Requires-Python: >=3.9\n" }),
      wheel("lib", "1.0", { requires: ["backport; python_version < '3.9'"] }),
    );
    const source = folder(project("shop", "1.0", { requires: ["lib"], build: ["helper"] }));
    const made = await release(source, ["--no-verify"], { home: index.home });
    // The real interpreter, which says that it is 3.8 when it is asked.
    const real = await output("python3", ["-c", "import sys; print(sys.executable)"]);
    const script = `#!/bin/sh\n"${real}" "$@" | sed -E 's/("python(_full)?_version": "3)\\.[0-9]+/\\1.8/g'\n`;
    const PATH = [folder({ python3: script }), process.env.PATH].join(path.delimiter);
    const root = unpacked(made);
    const message = failed(await install(root, [], { env: { PATH } }), "TOOLCHAIN_MISMATCH");
    expect(message).toContain("helper 2.0 needs Python >=3.9");
    expect(message).toContain("lib needs backport here");
    expect(message).toContain("--on");
    expect(exists(root, ".venv")).toBe(false);
  },
);
