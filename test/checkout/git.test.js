import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test, vi } from "vitest";
import { folder, read, write } from "../helpers/files.js";
import { gitRoute, startOrigin, testCertificate } from "../helpers/origin.js";
import { serveCommand } from "../helpers/serve-command.js";
import { startSshServer } from "../helpers/ssh.js";
import { commit, git, repository, testWith } from "../helpers/tools.js";
import { awkwardTree, snapshot, take, useGitConfig } from "./support.js";

const TIME = Date.parse("2024-03-01T12:00:00Z") / 1000;
const fileUrl = (root) => pathToFileURL(root).href;

/** `version` says "tagged" at v1, "side" on the branch side, and "latest" on main. */
function history() {
  const root = repository({ version: "tagged" });
  git(root, "tag", "-a", "-m", "One", "v1");
  git(root, "checkout", "-q", "-b", "side");
  commit(write(root, { version: "side" }));
  git(root, "checkout", "-q", "main");
  commit(write(root, { version: "latest" }));
  return root;
}

test("a clean work tree gives its commit, description and time, and no warning", async () => {
  const root = history();
  const head = git(root, "rev-parse", "HEAD");
  const { info, warnings, files } = await take(root);
  const describe = `v1-1-g${head.slice(0, 12)}`;
  expect(info).toEqual({ kind: "git", commit: head, describe, time: TIME });
  expect([files, warnings]).toEqual([["version"], []]);
});

test("a work tree is taken as it is on disk, less what is ignored, with warnings", async () => {
  const root = repository({ ".gitignore": ".env\n", edited: "old", "dir/gone": "" });
  write(root, { edited: "new", ".env": "secret", added: "" });
  fs.rmSync(path.join(root, "dir"), { recursive: true });
  const { tree, files, info, warnings } = await take(root);
  expect(files).toEqual([".gitignore", "added", "edited"]);
  expect([read(tree, "edited"), info.dirty]).toEqual(["new", true]);
  expect(warnings).toEqual([
    "The release holds uncommitted changes:\n  dir/gone\n  edited",
    "The release holds untracked files:\n  added",
  ]);
  expect((await take(fileUrl(root))).files).toEqual([".gitignore", "dir", "dir/gone", "edited"]);
});

test("awkward names survive both a work tree and a clone", async () => {
  const root = awkwardTree();
  fs.rmdirSync(path.join(root, "empty"));
  const expected = snapshot(root);
  commit(root);
  for (const source of [root, fileUrl(root)]) {
    expect(snapshot((await take(source)).tree)).toEqual(expected);
  }
});

test("a read-only source is not written to, not even its stale index", async () => {
  const root = history();
  fs.utimesSync(path.join(root, "version"), 1, 1);
  execFileSync("chmod", ["-R", "a-w", root]);
  const before = snapshot(root, "mtimeMs", "ctimeMs");
  expect(snapshot((await take(root)).tree)).toEqual({ version: "file 644 latest" });
  expect(read((await take(root, { ref: "v1" })).tree, "version")).toBe("tagged");
  expect(snapshot(root, "mtimeMs", "ctimeMs")).toEqual(before);
});

test("a subfolder gives just itself, and an ignored one is a plain folder", async () => {
  const root = repository({ ".gitignore": "/scratch\n", "app/a": "old", other: "" });
  write(root, { other: "changed", "scratch/b": "" });
  const app = path.join(root, "app");
  expect(await take(app)).toMatchObject({ files: ["a"], warnings: [], info: { kind: "git" } });
  write(app, { a: "new" });
  expect((await take(app)).warnings).toEqual([expect.stringMatching(/\n {2}a$/)]);
  expect(snapshot((await take(`${app}#main`)).tree)).toEqual({ a: "file 644 old" });
  expect(await take(`${root}/scratch`)).toMatchObject({ files: ["b"], info: { kind: "folder" } });
});

test("a repository with no commit, a linked work tree and a shallow clone all work", async () => {
  const fresh = folder({ a: "" });
  git(fresh, "init", "-q");
  expect(await take(fresh)).toMatchObject({ files: ["a"], info: { kind: "git", dirty: true } });
  const [root, linked, shallow] = [history(), folder(), folder()];
  git(root, "worktree", "add", "-q", linked, "side");
  git(root, "clone", "-q", "--depth=1", "--no-single-branch", fileUrl(root), shallow);
  for (const source of [linked, fileUrl(linked), `${shallow}#side`]) {
    expect(snapshot((await take(source)).tree)).toEqual({ version: "file 644 side" });
  }
});

test("a ref whose files a partial clone lacks is an error, not a smaller tree", async () => {
  const [root, partial] = [history(), folder()];
  git(root, "config", "uploadpack.allowFilter", "true");
  git(root, "clone", "-q", "--filter=blob:none", fileUrl(root), partial);
  expect(read((await take(`${partial}#main`)).tree, "version")).toBe("latest");
  await expect(take(`${partial}#v1`)).rejects.toMatchObject({ code: "GIT_FAILED" });
});

test("a ref is a branch, a tag, a commit or a pull request, here or on a server", async () => {
  const root = history();
  const bare = path.join(folder(), "my app#1.git");
  git(root, "clone", "-q", "--bare", root, bare);
  const pull = git(bare, "commit-tree", "-m", "Pull", "side^{tree}");
  git(bare, "update-ref", "refs/pull/1/head", pull);
  const { url } = await startOrigin({ "/app.git/*": gitRoute(bare) });
  const short = git(root, "rev-parse", "--short", "side");
  const versions = {
    "": "latest",
    v1: "tagged",
    side: "side",
    [short]: "side",
    "refs/pull/1/head": "side",
  };
  for (const source of [bare, `git+${fileUrl(bare)}`, `${url}/app.git`]) {
    for (const [ref, version] of Object.entries(versions)) {
      expect(read((await take(ref ? `${source}#${ref}` : source)).tree, "version")).toBe(version);
    }
    for (const ref of ["absent", "--all"]) {
      await expect(take(source, { ref })).rejects.toMatchObject({ code: "SOURCE_REF" });
    }
  }
});

test("the user's settings, filters, hooks and GIT_DIR do not change the tree", async () => {
  const root = repository({ ".gitattributes": "* text filter=shout\n", a: "one\ntwo\n" });
  fs.symlinkSync("a", path.join(root, "link"));
  commit(root);
  const expected = snapshot((await take(fileUrl(root))).tree);
  const home = folder({ attributes: "* eol=crlf\n", "post-checkout": "#!/bin/sh\necho hook >a\n" });
  useGitConfig(`[core]
    autocrlf = true
    eol = crlf
    symlinks = false
    attributesFile = ${home}/attributes
    hooksPath = ${home}
    [clone]
    defaultRemoteName = upstream
    [filter "shout"]
    smudge = tr a-z A-Z
    required = true`);
  vi.stubEnv("GIT_DIR", path.join(history(), ".git"));
  expect(snapshot((await take(fileUrl(root))).tree)).toEqual(expected);
  expect(expected.a).toBe("file 644 one\ntwo\n");
});

test("export-subst is filled in, and stays the same as the repository grows", async () => {
  const text = "$Format:%H$ $Format:%h %(describe:tags)%d$ $Format:%cr$";
  const root = repository({ ".gitattributes": "stamp export-subst\n", stamp: text, plain: text });
  git(root, "tag", "v1");
  const head = git(root, "rev-parse", "HEAD");
  const expected = `${head} ${head.slice(0, 12)} v1 (tag: v1) 2024-03-01 12:00:00 +0000`;
  const { tree } = await take(root);
  expect([read(tree, "stamp"), read(tree, "plain")]).toEqual([expected, text]);
  git(root, "branch", "another");
  commit(root, "Later");
  useGitConfig("[core]\nabbrev = 20");
  expect(read((await take(`${fileUrl(root)}#v1`)).tree, "stamp")).toBe(expected);
});

test("HTTPS takes a password from the URL or a helper, and never shows it", async () => {
  const serve = gitRoute(history());
  const guarded = (request, response) =>
    request.headers.authorization === `Basic ${btoa("me:hunter2")}`
      ? serve(request, response)
      : response.writeHead(401, { "www-authenticate": "Basic" }).end();
  const origin = await startOrigin({ "/app.git/*": guarded }, { tls: true });
  vi.stubEnv("GIT_SSL_CAINFO", testCertificate().file);
  const url = `${origin.url}/app.git`;
  const withLogin = (password) => url.replace("//", `//me:${password}@`);
  expect(await take(withLogin("hunter2"))).toMatchObject({ info: { url }, lastSegment: "app" });
  for (const password of ["hunter3", "hunter'3", "hunter#3"]) {
    const error = await take(withLogin(password)).catch((thrown) => thrown);
    expect(error.code).toMatch(/SOURCE_(UNREACHABLE|INVALID)/);
    expect(error.message).not.toContain("hunter");
  }
  vi.stubEnv("GIT_CONFIG_COUNT", "1");
  vi.stubEnv("GIT_CONFIG_KEY_0", "credential.helper");
  vi.stubEnv("GIT_CONFIG_VALUE_0", "!printf 'username=me\\npassword=hunter2\\n'; :");
  expect((await take(url)).files).toEqual(["version"]);
});

test("git:// URLs work", async () => {
  const root = history();
  const port = await serveCommand("git", ["daemon", "--inetd", "--export-all", `${root}/.git`]);
  const { tree } = await take(`git://127.0.0.1:${port}${root}/.git#v1`);
  expect(read(tree, "version")).toBe("tagged");
});

testWith("sshd", "ssh")("SSH works by URL and scp-style, with the user's command", async () => {
  const [root, ssh] = [history(), await startSshServer()];
  vi.stubEnv("GIT_SSH_COMMAND", ssh.command);
  for (const source of [`git+${ssh.url(root)}`, `${ssh.user}@127.0.0.1:${root}`]) {
    const { tree, info } = await take(`${source}#side`);
    expect([read(tree, "version"), info.url]).toEqual(["side", source.replace("git+", "")]);
  }
});

test("an abort ends Git and the helper that holds its connection", async () => {
  const controller = new AbortController();
  let closed;
  const stall = (request) => {
    closed = once(request.socket, "close");
    controller.abort();
  };
  const { url } = await startOrigin({ "/app.git/*": stall });
  const stopped = take(`${url}/app.git`, { signal: controller.signal });
  await expect(stopped).rejects.toMatchObject({ name: "AbortError" });
  await closed;
});
