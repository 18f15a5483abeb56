import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { packageRelease } from "../../src/packaging/package.js";
import { CLI, cli, commandConfig, failed, release, run, succeeded } from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";
import { findCommand } from "../../src/support/paths.js";
import { testWith } from "../helpers/tools.js";
import { packaged, query } from "./support.js";

const APACHE = "Apache License\nVersion 2.0, January 2004\n1. Terms\nEND OF TERMS AND CONDITIONS\n";

let app, plain, marker;
beforeAll(async () => {
  const registry = await startRegistry();
  const notice = { LICENSE: "Copyright (c) 2020 Ann Author\n\nDo as you like.\n" };
  registry.publish({ name: "@scope/left", version: "2.0.0-beta.1", license: "ISC" }, notice);
  const license = "(MIT OR Apache-2.0) AND Zlib";
  registry.publish({ name: "right", version: "1.0.0", license }, { LICENSE: APACHE });
  const origin = await startOrigin({ "/base.cfg": "[package]\nrevision = 3\nsection = web\n" });
  marker = path.join(folder(), "ran");
  const source = folder({
    "package.json": {
      name: "@Acme/My_App",
      version: "1.2.0-rc.1",
      description: "Does things.",
      license: "MIT",
      homepage: "https://example.org/app",
      author: { name: "Jo Smith", email: "jo@example.org" },
      dependencies: { "@scope/left": "2.0.0-beta.1", right: "1" },
      scripts: { build: `touch ${marker}` },
    },
    "release.cfg": `[release]\nextends = ${origin.url}/base.cfg\n[package]\nrequires = libpq5 (>= 15)\n`,
    "own/rpm.spec": "\ufeffName: {{ name }}\r\nEpoch: {{epoch}}\r\n# \\{{name}}\r\n",
    "own/debian/postinst": "#!/bin/sh\necho {{directory}}\n",
  });
  const args = ["--no-verify", "package:rpm-requires=-libpq5, libpq < 17"];
  app = await release(source, args, { home: registry.home });
  fs.rmSync(marker);
  plain = folder({ "release.cfg": commandConfig("true", "requires = tsort\n") });
});

testWith("rpmspec")("the spec comes from the release, and none of its code runs", async () => {
  const { definition, tarball, packages, stderr } = await packaged(app.archive, ["--rpm"]);
  const ask = (...args) => query("rpmspec", "-q", "--undefine=dist", ...args, definition).trim();
  expect(ask("--qf", "%{nvra}|%{summary}|%{license}|%{url}|%{packager}")).toBe(
    "acme-my-app-1.2.0~rc.1-3.noarch|Does things|MIT AND (MIT OR Apache-2.0) AND Zlib AND ISC|https://example.org/app|Jo Smith <jo@example.org>",
  );
  expect(ask("--buildrequires")).toBe("nodejs >= 1:20.19\nnpm");
  expect(ask("--requires")).toBe("libpq < 17\nnodejs");
  expect(ask("--provides")).toContain(
    "bundled(npm(@scope/left)) = 2.0.0~beta.1\nbundled(npm(right)) = 1.0.0",
  );
  expect(fs.readFileSync(tarball).equals(fs.readFileSync(app.archive))).toBe(true);
  expect([packages, exists(marker), stderr.includes("warning")]).toEqual([[], false, false]);
});

test("so does the debian folder, with the copyright of each bundled package", async () => {
  const { definition, tarball, version } = await packaged(app.archive, ["--deb"]);
  expect([path.basename(tarball), version]).toEqual([
    "acme-my-app_1.2.0~rc.1.orig.tar.gz",
    "1.2.0~rc.1-3",
  ]);
  const control = read(definition, "control");
  expect(control).toContain(
    "Section: web\nPriority: optional\nMaintainer: Jo Smith <jo@example.org>",
  );
  expect(control).toContain(" nodejs (>= 20.19),\n npm,\n");
  expect(control).toContain("Architecture: all\n");
  expect(control).toContain(" nodejs,\n libpq5 (>= 15),\nDescription: Does things\n");
  const copyright = read(definition, "copyright");
  expect(copyright).toMatch(
    /^Files: release-distributions\/dist\/\S*left\S*\nCopyright: .* 2020 Ann Author\nLicense: ISC\n.*\n \.\n Do as you like\.$/m,
  );
  expect(copyright).toContain(
    "License: MIT or Apache-2.0, and Zlib\n On Debian systems, the text is in /usr/share/common-licenses/Apache-2.0.\nComment: pkg:npm/right@1.0.0",
  );
  expect(exists(marker)).toBe(false);
});

test("the project's templates replace and add to the built-in ones, and the user's come first", async () => {
  const output = folder();
  const options = { archive: app.archive, output, arguments: ["package:templates=own"] };
  await packageRelease({ ...options, format: "rpm" });
  expect(read(output, "acme-my-app.spec")).toMatch(
    /^#.*\n# Digest .*\nName: acme-my-app\n# \{\{name\}\}\n$/,
  );
  const templates = folder({ "debian/source/format": "1.0\n" });
  await packageRelease({ ...options, format: "deb", templates });
  expect(query(`${output}/debian/postinst`)).toBe("/usr/lib/acme-my-app\n");
  expect(read(output, "debian/source/format")).toBe("1.0\n");

  write(templates, { "debian/control": "\nSource: {{nmae}}" });
  await expect(packageRelease({ ...options, format: "deb", templates })).rejects.toMatchObject({
    code: "TEMPLATE_INVALID",
    message: "debian/control:2: There is no value {{nmae}}.",
  });
  await packageRelease({ archive: app.archive, output, format: "deb" });
  expect(exists(output, "debian/postinst")).toBe(false);
});

test("a definition that is someone's own work is not replaced", async () => {
  const output = folder({ "debian/control": "mine", "acme-my-app.spec": "mine" });
  for (const format of ["--rpm", "--deb"])
    failed(await cli(["package", app.archive, format, "-o", output]), "OUTPUT_TAKEN");
  expect(fs.readdirSync(output).sort()).toEqual(["acme-my-app.spec", "debian"]);
  expect(read(output, "debian/control")).toBe("mine");
});

test.for([
  ["tar.xz", "tar.xz"],
  ["tar.zst", "tar.gz"],
  ["tar", "tar.gz"],
  ["zip", "tar.gz"],
])("a %s release gives a %s that is a release too", async ([format, extension], { skip }) => {
  const tool = { "tar.xz": "xz", "tar.zst": "zstd" }[format];
  skip(tool !== undefined && !findCommand(tool), `needs ${tool}`);
  const { archive } = await release(plain, ["--no-verify", "--format", format, "-n", "tool"]);
  const { tarball } = await packageRelease({ archive, format: "deb", output: folder() });
  expect(tarball).toMatch(new RegExp(`/tool_0~\\d{8}\\.orig\\.${extension}$`));
  expect(query("tar", "-tf", tarball)).toContain("tool/install.mjs\n");
  succeeded(await cli(["verify", tarball, "--no-build"]));
});

test("an addon in a dependency binds the package to the architecture that builds it", async () => {
  const registry = await startRegistry();
  registry.publish({ name: "addon", version: "1.0.0" }, { "prebuilds/x.node": "" });
  const json = { name: "app", version: "1.0.0", dependencies: { addon: "1" } };
  const made = await release(folder({ "package.json": json }), ["--no-verify"], registry);
  const { definition } = await packaged(made.archive, ["--deb"]);
  expect(read(definition, "control")).toMatch(/Architecture: any\n[^]* nodejs,\n/);
});

test("what the release does not say is guessed aloud", async () => {
  const { archive } = await release(plain, ["--no-verify", "-n", "tool"]);
  const { definition, stderr } = await packaged(archive, ["--deb"]);
  for (const option of ["version", "summary", "license", "maintainer", "deb-build-requires"])
    expect(stderr).toContain(`package:${option}`);
  expect(read(definition, "control")).toMatch(/ tsort,\n[^]*Architecture: any\n/);

  const env = { DEBFULLNAME: "Pat Packager", DEBEMAIL: "pat@example.org" };
  const args = ["package:deb-build-requires=-tsort", "package:architecture=x86_64, arm64"];
  const told = await packaged(archive, ["--deb", ...args], { env });
  const control = read(told.definition, "control");
  expect(control).toMatch(/Pat Packager <pat@example.org>\n[^]*Architecture: amd64 arm64\n/);
  expect(control + told.stderr).not.toContain("tsort");
});

test.for([
  "version=latest",
  "revision=1-2",
  "maintainer=Jo",
  "architecture=vax",
  "prefix=opt",
  "requires=%(id)",
  "templates=..",
  "homepage=example",
])("package:%s is refused", async (setting) => {
  const options = { archive: app.archive, format: "rpm", output: folder() };
  await expect(
    packageRelease({ ...options, arguments: [`package:${setting}`] }),
  ).rejects.toMatchObject({
    code: "CONFIG_VALUE",
    message: expect.stringContaining(`package:${setting.split("=")[0]}`),
  });
});

test.for([
  ["1.0-2", "1.0~2-3", "warning", "package:version=1.0 package:revision=2"],
  ["1.0-rc.1", "1.0~rc.1-3", "note", "becomes 1.0~rc.1."],
  ["2024-03-01", "2024.03.01-3", "note", "becomes 2024.03.01."],
  ["1:1.0~rc1", "1:1.0~rc1-3"],
])("package:version=%s is converted aloud, if at all", async ([stated, version, type, words]) => {
  const said = [];
  const made = await packageRelease({
    archive: app.archive,
    format: "deb",
    output: folder(),
    arguments: [`package:version=${stated}`],
    onEvent: (event) => event.message && said.push(event),
  });
  expect(made.version).toBe(version);
  expect(said).toEqual(type ? [{ type, message: expect.stringContaining(words) }] : []);
});

test("a missing tool is named with the package that holds it", async () => {
  const attempt = async (format) => {
    const args = [CLI, "package", app.archive, format, "--build"];
    return run(process.execPath, args, { cwd: folder(), env: { PATH: folder() } });
  };
  expect(failed(await attempt("--rpm"), "TOOL_MISSING")).toContain("package rpm-build");
  expect(failed(await attempt("--deb"), "TOOL_MISSING")).toContain(
    "dh, from the package debhelper",
  );
});

test("an output that cannot be written is refused before the build", async () => {
  const args = ["package", app.archive, "--deb", "--build", "-o", app.archive];
  failed(await cli(args), "OUTPUT_UNWRITABLE");
  expect(exists(marker)).toBe(false);
});

test("one format must be chosen", async () => {
  failed(await cli(["package", app.archive]), "USAGE");
  failed(await cli(["package", app.archive, "--rpm", "--deb"]), "USAGE");
});
