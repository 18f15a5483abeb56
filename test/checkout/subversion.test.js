import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { folder, read, write } from "../helpers/files.js";
import { serveCommand } from "../helpers/serve-command.js";
import { testWith } from "../helpers/tools.js";
import { snapshot, take } from "./support.js";

const test = testWith("svn", "svnadmin", "svnserve");

/** Revision 1 adds `my app`, and revision 2 adds `my app/later`. */
function subversionRepository() {
  const root = folder();
  execFileSync("svnadmin", ["create", root]);
  const first = folder({ "run.sh": "#!/bin/sh\n" });
  fs.symlinkSync("run.sh", path.join(first, "link"));
  for (const files of [first, folder({ later: "text" })]) {
    execFileSync("svn", ["import", "-q", "-m", "Add", files, `file://${root}/my%20app`]);
  }
  return root;
}

test("a revision is exported with its links and run bits", async () => {
  const { tree, info, lastSegment } = await take(`svn+file://${subversionRepository()}/my app#1`);
  expect(snapshot(tree)).toEqual({ link: "link run.sh", "run.sh": "file 755 #!/bin/sh\n" });
  expect(info).toEqual({ kind: "svn", commit: "1", time: expect.any(Number) });
  expect(lastSegment).toBe("my app");
});

test("svn:// takes a password from the URL and never shows it", async () => {
  const root = write(subversionRepository(), {
    "conf/svnserve.conf": "[general]\nanon-access = none\npassword-db = passwd\n",
    "conf/passwd": "[users]\nme = hunter2\n",
  });
  const address = `127.0.0.1:${await serveCommand("svnserve", ["-i", "-r", root])}/my%20app`;
  const { tree, info } = await take(`svn://me:hunter2@${address}`);
  expect(read(tree, "later")).toBe("text");
  expect(info).toMatchObject({ url: `svn://${address}`, commit: "2" });
  await expect(take(`svn://me:hunter3@${address}`)).rejects.toMatchObject({
    code: "SOURCE_UNREACHABLE",
    message: expect.not.stringContaining("hunter"),
  });
});
