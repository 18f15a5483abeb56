import path from "node:path";
import { expect } from "vitest";
import { list, read } from "../helpers/files.js";
import { startRegistry } from "../helpers/registry.js";
import { testWith } from "../helpers/tools.js";
import { extracted, query, runInstalled, TOOLS } from "../packaging/support.js";
import { exampleProject, reader, stepsOf } from "./guide.js";

testWith(...TOOLS.rpm, ...TOOLS.deb)(
  "the packaging guide gives packages that run, and then ones with the fixed dependency",
  async () => {
    const registry = await startRegistry();
    const user = reader({ home: registry.home });
    const desk = await exampleProject(registry, user);
    const { next, left } = stepsOf("packaging");
    const online = async (heading) => (await user.online(next(heading), desk)).stdout;
    const offline = async (heading) => (await user.offline(next(heading), desk)).stdout;
    const binaries = (name) =>
      list(path.join(desk, name))
        .filter((file) => /(noarch\.rpm|\.deb)$/.test(file))
        .map((file) => path.join(desk, name, file));
    /** What the command of each binary package in the folders prints, once it is installed. */
    const printed = async (...names) => {
      const outputs = [];
      for (const file of names.flatMap(binaries))
        outputs.push((await runInstalled(extracted(file), "/usr/bin/app")).trim());
      return outputs;
    };
    const [flawed, fixed] = ["ms@2.1.2", "ms@2.1.3"];

    await online("Make the release");
    await offline("Build the packages");
    expect(await printed("rpm", "deb")).toEqual([flawed, flawed]);
    expect(await offline("Build the packages")).toMatch(
      /bundled\(npm\(ms\)\) = 2\.1\.2[^]*Depends: nodejs[^]*usr\/lib\/app\/cli\.js/,
    );

    await offline("--vendor");
    await offline("--vendor");
    expect(await printed("vendor-rpm", "vendor-deb", "rebuilt")).toEqual(Array(4).fill(flawed));
    expect(list(path.join(desk, "rebuilt/app"))).not.toContain("install.mjs");

    expect(await online("release again")).toMatch(/ms\b.*2\.1\.2.*2\.1\.3/);
    await offline("release again");
    expect(await printed("fixed")).toEqual([fixed, fixed]);
    const [rpm, deb] = binaries("fixed");
    expect(query("rpm", "-qp", "--provides", rpm)).toContain("bundled(npm(ms)) = 2.1.3");
    const version = query("dpkg-deb", "--field", deb, "Version").trim();
    query("dpkg", "--compare-versions", version, "gt", "1.2.0-1");

    await online("the fixed file");
    expect(await offline("the fixed file")).toMatch(/^ms@2\.1\.3\n$/m);
    await offline("the fixed file");
    expect(await printed("patched/RPMS")).toEqual([fixed]);
    expect(query("rpm", "-qp", "--provides", ...binaries("patched/RPMS"))).toContain(
      "bundled(npm(ms)) = 2.1.3",
    );
    expect(read(desk, "patched/app-bundled-licenses.txt")).toContain(fixed);
    expect(left).toEqual([]);
  },
);
