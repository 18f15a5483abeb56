import path from "node:path";
import { expect, test } from "vitest";
import { cli, commandConfig, failed, release, ROOT, run, userEnvironment } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";

const project = () => folder({ "release.cfg": commandConfig("true") });

test.each([[["inspect"]], [["verify"]], [["package", "--deb"]], [["diff", "."]]])(
  "%j says that a folder is no archive",
  async (args) => {
    expect(failed(await cli([...args, "."]), "NOT_A_RELEASE")).toContain("is a folder");
  },
);

test("a configuration file in place of the project gets the command that was meant", async () => {
  const root = project();
  const file = path.join(root, "release.cfg");
  expect(failed(await cli([file]), "ARCHIVE_UNKNOWN")).toContain(
    `source-release ${root} release.cfg\n`,
  );
  expect(failed(await cli(["build", file]), "SOURCE_NOT_FOUND")).toMatch(/is a file[^]*--config/);
});

const BAD_URL = "https://me:hush/hush@example.test/a";

test.each([
  [[BAD_URL], "SOURCE_INVALID"],
  [[".", BAD_URL], "USAGE"],
  [[".", "release.cfg", BAD_URL], "USAGE"],
  [[".", `--url=${BAD_URL}`], "USAGE"],
  [[".", "parts=file", "file:recipe=download", `file:url=${BAD_URL}`], "CONFIG_VALUE"],
  [["inspect", BAD_URL], "NOT_A_RELEASE"],
  [["init", BAD_URL], "SOURCE_NOT_FOUND"],
])("the password in %j is not printed", async (args, code) => {
  expect(failed(await cli(args, { cwd: project() }), code)).not.toContain("hush");
});

test("buildout-source-release reports wrong usage under its own name", async () => {
  const command = path.join(ROOT, "bin/buildout-source-release.js");
  const attempt = (...args) =>
    run(process.execPath, [command, ...args], { cwd: folder(), env: userEnvironment() });
  for (const args of [["."], [".", "a:b=c"]])
    expect(failed(await attempt(...args), "USAGE")).toContain("See buildout-source-release --help");
  failed(await attempt("absent", "buildout.cfg"), "SOURCE_NOT_FOUND");
});

test("a name with an archive's ending is kept, with a warning", async () => {
  const { archive, stderr } = await release(project(), ["-n", "app.tgz", "--no-verify"]);
  expect(path.basename(archive)).toBe("app.tgz.tgz");
  expect(stderr).toContain("warning: The archive will be app.tgz.tgz.");
});
