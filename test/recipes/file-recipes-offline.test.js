import fs from "node:fs";
import { expect } from "vitest";
import { sha256 } from "../../src/cache/digest.js";
import { install, release, succeeded, unpacked } from "../helpers/cli.js";
import { exists, folder, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";
import { tarball } from "./one-part.js";

const CONFIG = `[release]
parts = note
[lib]
recipe = cmmi
url = \${at:origin}/lib.tgz
patch = \${at:outside}/fix.patch
configure-command =
[model]
recipe = download
url = \${at:origin}/model
sha256 = ${sha256("model")}
[var]
recipe = mkdir
path = var
[note]
recipe = mkfile
path = \${var:path}/note
content = \${lib:location}/data
  \${model:path}
`;

testWith(
  "make",
  "patch",
  "unshare",
  "ip",
)(
  "cmmi, download, mkdir and mkfile install offline, with a remote base and an outside patch",
  async () => {
    const outside = folder({ "fix.patch": "--- data\n+++ data\n@@ -1 +1 @@\n-old\n+new\n" });
    const origin = await startOrigin({
      "/base.cfg": CONFIG,
      "/model": "model",
      "/lib.tgz": tarball({ data: "old\n", Makefile: "all:\ninstall: ; cp data $(PREFIX)\n" }),
    });
    const own = `[release]\nextends = ${origin.url}/base.cfg\n[at]\norigin = ${origin.url}`;
    const source = folder({ "release.cfg": `${own}\noutside = ${outside}\n` });
    const root = unpacked(await release(source));
    fs.rmSync(outside, { recursive: true });
    expect(exists(root, "var")).toBe(false);
    succeeded(await install(root));
    const files = read(root, "var/note").split("\n");
    expect(files.map((file) => read(file))).toEqual(["new\n", "model"]);
    expect(files.filter((file) => !file.startsWith(root))).toEqual([]);
  },
);
