import fs from "node:fs";
import path from "node:path";
import { json } from "node:stream/consumers";
import { expect } from "vitest";
import { folder, read, write } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { commit, git, repository, testWith } from "../helpers/tools.js";
import { snapshot, take, useGitConfig } from "./support.js";

const test = testWith("git-lfs");
const CONTENT = "#!a large file";

function withLargeFile() {
  const root = repository({});
  git(root, "lfs", "install", "--local");
  git(root, "lfs", "track", "*.bin");
  commit(write(root, { "data/model.bin": CONTENT }));
  return root;
}

test("LFS content comes from a local repository, which is not written to", async () => {
  const root = withLargeFile();
  fs.utimesSync(path.join(root, "data/model.bin"), 1, 1);
  const before = snapshot(root, "mtimeMs", "ctimeMs");
  for (const source of [root, `file://${root}`, `${root}/data#main`]) {
    const { tree, warnings } = await take(source, { offline: true });
    expect(Object.values(snapshot(tree))).toContain(`file 755 ${CONTENT}`);
    expect(warnings).toEqual([]);
  }
  expect(snapshot(root, "mtimeMs", "ctimeMs")).toEqual(before);
});

test("LFS content comes from a server whatever the user excludes, or is an error", async () => {
  const origin = await startOrigin({ "/app.git/*": gitRoute(withLargeFile()), "/object": CONTENT });
  origin.routes["/app.git/info/lfs/objects/batch"] = async (request, response) => {
    const actions = { download: { href: `${origin.url}/object` } };
    const objects = (await json(request)).objects.map((object) => ({ ...object, actions }));
    response.setHeader("content-type", "application/vnd.git-lfs+json");
    response.end(JSON.stringify({ objects }));
  };
  useGitConfig('[lfs]\nfetchexclude = *.bin\n[lfs "transfer"]\nmaxretries = 1');
  expect(read((await take(`${origin.url}/app.git`)).tree, "data/model.bin")).toBe(CONTENT);
  delete origin.routes["/object"];
  await expect(take(`${origin.url}/app.git`)).rejects.toMatchObject({ code: "SOURCE_LFS" });
});

test("a pointer in a work tree is an error, and a ref of it is filled from its origin", async () => {
  const clone = folder();
  const noFilter = ["process", "smudge", "required"].flatMap((key) => ["-c", `filter.lfs.${key}=`]);
  git(clone, ...noFilter, "clone", "-q", withLargeFile(), ".");
  await expect(take(clone)).rejects.toMatchObject({
    code: "SOURCE_LFS",
    message: expect.stringContaining("data/model.bin"),
  });
  expect(read((await take(`${clone}#main`)).tree, "data/model.bin")).toBe(CONTENT);
});
