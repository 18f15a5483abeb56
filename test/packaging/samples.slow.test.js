import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect } from "vitest";
import { offline, release, ROOT, sample, succeeded } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { binaryOf, extracted, query, runInstalled, TOOLS } from "./support.js";

const NOBODY = 65534;
const isRoot = process.getuid() === 0;
/** A package is built with the system's Python, so its wheels must be for that one. */
const PATH = `${folder({ python3: '#!/bin/sh\nexec /usr/bin/python3 "$@"\n' })}:${process.env.PATH}`;
const SAMPLES = [
  {
    name: "web-app",
    command: ["web-app", "--once"],
    prints: "Hello from an offline build",
    bundles: "npm(express)",
    buildOnly: "typescript",
    requires: { rpm: /^nodejs$/m, deb: /nodejs/ },
  },
  {
    name: "pip-app",
    command: ["pip-app"],
    prints: "1500000 bytes are 1.5 MB",
    bundles: "python3dist(click)",
    buildOnly: "pytest",
    requires: { rpm: /^python\(abi\) = 3\.\d+$/m, deb: /python3 \(>= 3\.\d+/ },
  },
];

describe.for(SAMPLES)("$name", ({ name, command, prints, bundles, buildOnly, requires }) => {
  let made;
  async function build(format) {
    made ??= release(sample(name), ["--no-verify", "--test"], { real: true, env: { PATH } });
    const home = folder();
    fs.copyFileSync((await made).archive, path.join(home, "release.tgz"));
    await asUser(
      home,
      `node tool/bin/source-release.js package release.tgz --${format} --build -o out`,
    );
    return home;
  }
  async function expectToRun(file) {
    const root = extracted(file);
    expect(await runInstalled(root, ...command)).toContain(prints);
    const files = fs.readdirSync(root, { recursive: true });
    const unwanted = [buildOnly, "release-distributions"];
    expect(files.filter((file) => unwanted.includes(path.basename(file)))).toEqual([]);
  }

  testWith(...TOOLS.rpm, "rpmlint")("becomes an RPM that runs, and that rebuilds", async () => {
    const home = await build("rpm");
    const files = filesIn(home, "out").filter((file) => file.endsWith(".rpm"));
    await expectToRun(binaryOf(files));
    expect(query("rpm", "-qp", "--provides", binaryOf(files))).toContain(`bundled(${bundles}) = `);
    expect(query("rpm", "-qp", "--requires", binaryOf(files))).toMatch(requires.rpm);
    expectExplained(lint("rpmlint", files), /checked; \d+ errors/, /: E: ([\w-]+)/g);

    await asUser(home, "rpmbuild --rebuild --nodeps out/*.src.rpm");
    await expectToRun(binaryOf(filesIn(home, "rpmbuild/RPMS")));
  });

  testWith(...TOOLS.deb, "lintian")("becomes a deb that runs, and that rebuilds", async () => {
    const home = await build("deb");
    const files = filesIn(home, "out");
    await expectToRun(binaryOf(files));
    expect(query("dpkg-deb", "--field", binaryOf(files), "Depends")).toMatch(requires.deb);
    const changes = files.filter((file) => file.endsWith(".changes"));
    expectExplained(lint("lintian", changes), /^W: /m, /^E: [^:]+: ([\w-]+)/gm);

    await asUser(
      home,
      "mkdir again; cd again; dpkg-source -x ../out/*.dsc tree; cd tree; dpkg-buildpackage -b -d --no-sign",
    );
    await expectToRun(
      binaryOf(fs.readdirSync(`${home}/again`).map((file) => `${home}/again/${file}`)),
    );
  });
});

/**
 * Runs `script` in `home`, in an empty network namespace, as a user who is not root. This checkout
 * is `tool` there, since that user may have no way to it.
 */
async function asUser(home, script) {
  fs.mkdirSync(path.join(home, "tool"), { recursive: true });
  fs.mkdirSync(path.join(home, "tmp"), { recursive: true });
  if (isRoot) execFileSync("chown", ["-R", `${NOBODY}:${NOBODY}`, home]);
  const drop = isRoot
    ? `setpriv --reuid=${NOBODY} --regid=${NOBODY} --clear-groups`
    : `unshare --map-user=${process.getuid()} --map-group=${process.getgid()}`;
  const enter = `mount --bind "$1" tool && exec ${drop} sh -ec "$2"`;
  const args = ["--mount", "sh", "-c", enter, "sh", ROOT, `test "$(id -u)" != 0; ${script}`];
  const env = {
    HOME: home,
    TMPDIR: `${home}/tmp`,
    PATH: `/usr/bin:/bin:${path.dirname(process.execPath)}`,
  };
  succeeded(await offline("unshare", args, { cwd: home, env }));
}

function filesIn(home, name) {
  const top = path.join(home, name);
  return fs.readdirSync(top, { recursive: true }).map((file) => path.join(top, file));
}

function lint(command, files) {
  return spawnSync(command, files, { encoding: "utf8", maxBuffer: 1 << 26 }).stdout;
}

function expectExplained(report, finished, errors) {
  expect(report).toMatch(finished);
  const docs = read(ROOT, "docs/reference/packaging.md");
  const tags = new Set([...report.matchAll(errors)].map(([, tag]) => tag));
  expect([...tags].filter((tag) => !docs.includes(`\`${tag}\``))).toEqual([]);
}
