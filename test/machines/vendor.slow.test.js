import fs from "node:fs";
import path from "node:path";
import { describe, expect } from "vitest";
import { offline, release, sample, succeeded } from "../helpers/cli.js";
import { exists, folder, read } from "../helpers/files.js";
import { debianRoot } from "../helpers/roots.js";
import { testWith } from "../helpers/tools.js";
import { binaryOf, extracted, packaged, query, runInstalled, TOOLS } from "../packaging/support.js";

/** A package is built with the system's Python. */
const PATH = `${folder({ python3: '#!/bin/sh\nexec /usr/bin/python3 "$@"\n' })}:${process.env.PATH}`;
/** Making a root for the first time takes minutes. */
const PATIENCE = 1_800_000;
const SAMPLES = [
  {
    name: "rust-cli",
    args: ["Source Release"],
    prints: "source_release",
    bundles: ["crate(heck)"],
  },
  {
    name: "go-cli",
    args: ["2048"],
    prints: "2.0 KiB",
    bundles: ["golang(github.com/dustin/go-humanize)"],
  },
  {
    name: "pip-app",
    args: [],
    prints: "1500000 bytes are 1.5 MB",
    bundles: ["python3dist(click)", "python3dist(humanize)"],
  },
  {
    name: "web-app",
    args: ["--once"],
    prints: "Hello from an offline build",
    bundles: expect.arrayContaining(["npm(express)"]),
    needsNode: true,
  },
];

describe.for(SAMPLES)("$name", ({ name, args, prints, bundles, needsNode }) => {
  let made, deb;
  async function build(format) {
    made ??= release(sample(name), ["--no-verify"], { real: true, env: { PATH } });
    const flags = ["--vendor", format, "--build"];
    const result = await packaged((await made).archive, flags, { env: { PATH } });
    expect(await runInstalled(extracted(binaryOf(result.packages)), name, ...args)).toContain(
      prints,
    );
    for (const tarball of [result.tarball, result.vendor])
      expect(query("tar", "-tf", tarball)).not.toMatch(
        /release-distributions|source-release|install\.mjs/,
      );
    return result;
  }

  testWith(...TOOLS.rpm)("becomes an RPM from its vendor form", async () => {
    const file = binaryOf((await build("--rpm")).packages);
    const provides = query("rpm", "-qp", "--provides", file).match(/(?<=^bundled\().*(?=\) =)/gm);
    expect(provides).toEqual(bundles);
    expect(provides).not.toContain("npm(typescript)");
    expect(query("rpm", "-qp", "--requires", file).includes("nodejs")).toBe(Boolean(needsNode));
  });

  testWith(...TOOLS.deb)("becomes a deb from its vendor form", () => (deb ??= build("--deb")));

  if (needsNode) return;
  testWith(...TOOLS.deb, "mmdebstrap", "bwrap")(
    "builds on a Debian 13 that has only its build requirements",
    async () => {
      const { definition } = await (deb ??= build("--deb"));
      const stated = /^Build-Depends:\n((?: .*\n)+)/m.exec(read(definition, "control"))[1];
      const names = stated.match(/(?<=^ )[^\s,]+/gm).map((it) => it.replace(/-compat$/, ""));
      // Debian counts build-essential as present in every build.
      const root = await debianRoot("build", ["build-essential", ...new Set(names)]);
      expect(exists(root, "usr/bin/node")).toBe(false);

      const work = folder();
      const sources = ["--ro-bind", path.dirname(definition), "/media", "--bind", work, "/mnt"];
      const script =
        "dpkg-source -x /media/*.dsc /mnt/tree; cd /mnt/tree; dpkg-buildpackage -b --no-sign";
      await inRoot([root], sources, ["sh", "-ec", script]);
      const built = binaryOf(fs.readdirSync(work).map((file) => path.join(work, file)));
      expect(await inRoot([extracted(built), root], [], [name, ...args])).toContain(prints);
    },
    PATIENCE,
  );
});

/** Runs a command offline, as an ordinary user with no home, on `layers` as its read-only root. */
async function inRoot(layers, mounts, command) {
  const merged = folder();
  const script = 'mount -t overlay overlay -o "lowerdir=$1" "$2" && shift 2 && exec "$@"';
  const bwrap = `bwrap --unshare-user --uid 1000 --gid 1000 --ro-bind ${merged} / --dev /dev --proc /proc
    --tmpfs /tmp --chdir / --clearenv --setenv PATH /usr/bin:/bin --setenv HOME /nonexistent`;
  const mount = ["--mount", "sh", "-c", script, "sh", [...layers, folder()].join(":"), merged];
  const words = [...mount, ...bwrap.split(/\s+/), ...mounts, ...command];
  return succeeded(await offline("unshare", words)).stdout;
}
