import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { writeArchive } from "../../src/bundle/archive.js";
import { parseSource } from "../../src/checkout/parse-source.js";
import { unpack } from "../../src/unpack/unpack.js";
import { folder, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { commit, repository } from "../helpers/tools.js";
import { awkwardTree, snapshot, take } from "./support.js";

async function archiveOf(files, { file = path.join(folder(), "app-1.0.tgz"), ...rest } = {}) {
  const tree = folder(files);
  await writeArchive({ file, format: "tgz", name: "top", tree, additions: [], mtime: 0, ...rest });
  return file;
}

const additions = [
  { path: "release-distributions/manifest.json", content: '{"format":1,"installer":"ours.mjs"}' },
  { path: "ours.mjs", content: "" },
];

test("a plain folder keeps its links, run bits, empty folders and names", async () => {
  const root = awkwardTree();
  const { tree, info, folder: original } = await take(root);
  expect(snapshot(tree)).toEqual(snapshot(root));
  expect([info, original]).toEqual([{ kind: "folder" }, root]);
});

test("a plain folder loses node_modules, version control, pipes and the cache", async () => {
  const root = folder({ a: "", "sub/b": "", "sub/node_modules/c": "", ".hg/d": "", "cache/e": "" });
  execFileSync("mkfifo", [path.join(root, "pipe")]);
  fs.mkdirSync(path.join(root, "out"));
  const [cache, temporary, output] = ["cache", "tmp/x", "out"].map((name) => path.join(root, name));
  const { files, warnings } = await take(root, { cache, temporary, output });
  expect(files).toEqual(["a", "sub", "sub/b"]);
  expect(warnings).toEqual([expect.stringContaining("pipe")]);
});

for (const [kind, make] of Object.entries({ "plain folder": folder, "work tree": repository })) {
  test(`our earlier output is left out of a ${kind}, and other archives stay`, async () => {
    const root = make({ "src/main.js": "" });
    write(root, {
      "out/app.tgz.sha256": "",
      "out/app.tgz.asc": "",
      ".0123456789abcdef.partial": "",
      ".source-release/installed.json": { format: 1, parts: [{ name: "a", paths: ["src/made"] }] },
      "src/made/file": "",
      "broken.zip": "not an archive",
      "other.tgz.sha256": "",
    });
    const release = await archiveOf({ a: "" }, { file: path.join(root, "out/app.tgz"), additions });
    await archiveOf({ a: "" }, { file: path.join(root, "app.zip"), format: "zip", additions });
    await archiveOf({ a: "" }, { file: path.join(root, "other.tgz") });
    await unpack(release, path.join(root, "out"));
    const kept = ["broken.zip", "other.tgz", "other.tgz.sha256", "src", "src/main.js"];
    expect((await take(root)).files).toEqual(kept);
  });
}

test("a release as the source gives the source that it was made from", async () => {
  const release = await archiveOf({ "install.mjs": "the project's own" }, { additions });
  const unpacked = folder();
  await unpack(release, unpacked, { strip: 1 });
  for (const source of [release, unpacked]) {
    expect((await take(source)).files).toEqual(["install.mjs"]);
  }
});

test("a project's own release-distributions is an error", async () => {
  const source = folder({ "release-distributions/notes": "" });
  await expect(take(source)).rejects.toMatchObject({ code: "SOURCE_RESERVED_NAME" });
});

test("awkward paths work as paths and as file URLs", async () => {
  for (const name of ["a b", "100%", "%41", "c#", "x#y", `"it's"`, "-dash", "язык", "host:path"]) {
    const root = path.join(folder({ [`${name}/a`]: "" }), name);
    for (const source of [root, `${root}/`, pathToFileURL(root).href, `file://${root}`]) {
      expect(await take(source)).toMatchObject({ lastSegment: name, folder: root, files: ["a"] });
    }
  }
});

test("an archive loses its top folder only if it has just one", async () => {
  const one = await take(await archiveOf({ "src/a": "", ".git/HEAD": "" }));
  expect(one).toMatchObject({ files: ["src", "src/a"], lastSegment: "app-1.0" });
  expect(one.info).toEqual({ kind: "archive" });
  const flat = path.join(folder(), "flat.tar");
  execFileSync("tar", ["-cf", flat, "-C", folder({ "src/a": "", b: "" }), "."]);
  expect((await take(flat)).files).toEqual(["b", "src", "src/a"]);
});

test("an archive comes by URL, with or without a suffix, and its token is not kept", async () => {
  const bytes = fs.readFileSync(await archiveOf({ a: "text" }));
  const routes = { "/app-1.0.tar.gz": bytes, "/tarball/v1": bytes, "/login.zip": "<html>" };
  const { url } = await startOrigin(routes);
  const signed = await take(`${url}/app-1.0.tar.gz?token=hunter2`);
  expect(signed.info).toEqual({ kind: "archive", url: `${url}/app-1.0.tar.gz?token=REDACTED` });
  expect([read(signed.tree, "a"), signed.lastSegment]).toEqual(["text", "app-1.0"]);
  expect((await take(`${url}/tarball/v1`)).files).toEqual(["a"]);
  await expect(take(`${url}/login.zip`)).rejects.toThrow(`${url}/login.zip is not a tar or zip`);
});

test("a source that cannot be used says why", async () => {
  const code = (...call) => take(...call).catch((error) => error.code);
  const { url, requests } = await startOrigin();
  expect(await code(path.join(folder(), "absent"))).toBe("SOURCE_NOT_FOUND");
  expect(await code("")).toBe("SOURCE_NOT_FOUND");
  expect(await code(url.replace("http", "gopher"))).toBe("SOURCE_INVALID");
  expect(await code(folder(), { ref: "main" })).toBe("SOURCE_REF");
  for (const name of ["a.git", "a.tgz"]) {
    expect(await code(`${url}/${name}`, { offline: true })).toBe("SOURCE_OFFLINE");
  }
  expect(requests).toEqual([]);
});

test.each([
  ["git@example.org:team/app.git#v1", "git", "git@example.org:team/app.git", "v1"],
  ["git+ssh://git@example.org:team/app.git", "git", "git@example.org:team/app.git", undefined],
  ["git+ssh://git@example.org:22/app.git/", "git", "ssh://git@example.org:22/app.git/", undefined],
  ["git+https://example.org/app#a%2Fb", "git", "https://example.org/app", "a/b"],
  ["https://me:pw@example.org/a b/app", "web", "https://me:pw@example.org/a%20b/app", undefined],
  ["svn+https://example.org/app@12", "svn", "https://example.org/app", "12"],
  ["svn+ssh://example.org/app#7", "svn", "svn+ssh://example.org/app", "7"],
])("%s is read as %s", (source, kind, location, ref) => {
  expect(parseSource(source)).toEqual({ kind, location, ref, lastSegment: "app" });
});

test("what a repository inside a plain folder ignores is shipped, and named", async () => {
  const root = folder({ "lib/index.js": "" });
  const ignored = { ".env": "KEY=1", "dist/a.js": "", "node_modules/a/index.js": "" };
  write(path.join(root, "app"), { ".gitignore": ".env\ndist\nnode_modules\n", "main.js": "" });
  commit(path.join(root, "app"));
  expect((await take(root)).warnings).toEqual([]);

  write(path.join(root, "app"), ignored);
  const { tree, warnings } = await take(root);
  expect(read(tree, "app/.env")).toBe("KEY=1");
  expect(warnings).toEqual([expect.stringMatching(/Git ignores.*\n +app\/\.env\n +app\/dist\/$/)]);
});
