import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  commandConfig,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { commit, git, repository } from "../helpers/tools.js";
import { snapshot } from "./support.js";

/** A project whose build writes the answers to `questions` into `out`, which Git ignores. */
const asking = (...questions) => ({
  "release.cfg": commandConfig("sh -e ask.sh > out"),
  "ask.sh": `${questions.join("\n")}\n`,
  ".gitignore": "out\n",
});
const plainAnswers = (root) =>
  execFileSync("sh", ["-e", "ask.sh"], {
    cwd: root,
    encoding: "utf8",
    env: { PATH: process.env.PATH, HOME: folder() },
  });
const shipped = (root) => read(root, "release-distributions/git-history");

/** Old commits, the tag v1.0, and then a merge of a branch that left before the tag. */
function history(files) {
  const root = repository({ "old-name": "old content" });
  fs.rmSync(path.join(root, "old-name"));
  commit(root, "Ancient");
  commit(root, "Old");
  commit(write(root, files), "Fork");
  git(root, "branch", "side");
  commit(write(root, { a: "1" }), "Tagged");
  git(root, "tag", "-a", "-m", "One", "v1.0");
  git(root, "checkout", "-q", "side");
  commit(write(root, { "b/é c": "2" }), "Side");
  git(root, "checkout", "-q", "main");
  git(root, "merge", "-q", "--no-edit", "side");
  fs.symlinkSync("a", path.join(root, "link"));
  commit(write(root, { "b.sh": "#!/bin/sh\n" }), "Last");
  return root;
}

test("Git answers as in a clone, with the least history, and no other repository is used", async () => {
  const source = history({
    ...asking(
      "git describe --dirty --long",
      "git rev-parse HEAD HEAD^{tree} --short HEAD --show-prefix",
      "git log -1 --format='%H %ct %an %s'",
      "git status --porcelain; git diff; git ls-files --stage",
      "(cd b && env -i PATH=$PATH git --git-dir ../.git describe)",
      "test -d .git; git config core.hooksPath .hooks",
      'echo hook > "$(git rev-parse --git-dir)/hooks/pre-commit"',
      "N=$(mktemp -d); git init -q $N; git -C $N rev-parse -q --verify HEAD || rm -r $N",
      "git init -q nested; (cd nested; git ls-files; git rev-parse --git-dir); rm -rf nested",
    ),
    ".gitattributes": "*.bat text eol=crlf\n",
    "run.bat": "one\r\n",
  });
  const made = await release(source, ["--no-verify"]);
  expect(made.stderr).not.toContain("warning");
  const expected = plainAnswers(source);
  expect(expected).toMatch(/^v1.0-3-g/);

  const outer = repository({ theirs: "" });
  const root = unpacked(made, outer);
  const before = snapshot(path.join(outer, ".git"));
  succeeded(await install(root));
  expect(read(root, "out")).toBe(expected);
  expect(snapshot(path.join(outer, ".git"))).toEqual(before);
  expect(exists(root, ".git")).toBe(false);
  expect(manifestOf(root).source.asksGit).toBe(true);
  expect(shipped(root)).toContain("Tagged");
  expect(shipped(root)).not.toMatch(/Old|Ancient|old-name|"branch"/);

  // A packager makes a repository of it, and patches it.
  commit(root, "Import");
  write(root, { a: "patched", "b/[new] file": "" });
  const theirs = snapshot(path.join(root, ".git"));
  succeeded(await install(root));
  expect(read(root, "out").split("\n", 2)).toEqual(expected.split("\n", 2));
  expect(read(root, "out")).not.toMatch(/^( M|\?\?|diff)/m);
  expect(read(root, "a")).toBe("patched");
  expect(snapshot(path.join(root, ".git"))).toEqual(theirs);
});

test("more history ships where the build asks for it, in the same bytes from any clone", async () => {
  const source = history(
    asking(
      "git rev-list --count HEAD",
      "git rev-parse --abbrev-ref HEAD",
      "git log -1 --format=%s -- a",
      "git show -s --format=%ci HEAD",
      "git clean -qfdx -e out; git diff HEAD~6 > /dev/null || true",
    ),
  );
  git(source, "gc", "-q");
  const { root, sha256, stderr } = await releaseAndInstall(source, ["-n", "app"]);
  expect(read(root, "out")).toMatch(/^8\nmain\nTagged\n2024/);
  expect(exists(root, "release-distributions/manifest.json")).toBe(true);
  expect(shipped(root)).not.toContain("old content");
  expect(stderr).toMatch(/no earlier versions of files.*\n {2}git diff .HEAD~6/);
  const clone = folder();
  git(clone, "clone", "-q", `file://${source}`, ".");
  expect((await release(clone, ["-n", "app", "--no-verify"])).sha256).toBe(sha256);
});

test("a dirty subfolder with a submodule answers as its work tree does", async () => {
  const library = repository({ lib: "1" });
  git(library, "tag", "v7");
  const files = asking(
    "git describe --tags --dirty; git rev-parse HEAD; git ls-files",
    "git status --short .; git diff --relative; git log --format=%s -- a",
    "git -C library describe --tags",
  );
  const top = repository({ "private-name": "private", ".gitignore": "/app/out\n" });
  const source = write(path.join(top, "app"), { ...files, ".gitignore": "", a: "1\n", gone: "" });
  git(top, "submodule", "add", "-q", library, "app/library");
  commit(top, "App");
  git(top, "tag", "v2");
  commit(write(top, { "private-name": "more" }), "Elsewhere");
  fs.rmSync(path.join(source, "gone"));
  write(source, { a: "2\n", untracked: "", added: "" });
  git(source, "add", "added");
  const { root } = await releaseAndInstall(source);
  expect(read(root, "out")).toBe(plainAnswers(source));
  expect(read(root, "out")).toMatch(/^v2-1-g\w+-dirty\n[^]*\+2\n[^]*v7\n$/);
  expect(shipped(root)).not.toContain("private");
});

test("a target with no Git builds what does not ask, and tools find a .git there", async () => {
  const source = repository(asking("read -r head < .git/HEAD; echo $head"));
  const root = unpacked(await release(source, ["--no-verify"]));
  expect(manifestOf(root).source.asksGit).toBeUndefined();
  const bin = folder();
  for (const name of ["sh", "rm", "unshare"])
    fs.symlinkSync(
      execFileSync("sh", ["-c", `command -v ${name}`])
        .toString()
        .trim(),
      `${bin}/${name}`,
    );
  const { stderr } = succeeded(await install(root, [], { env: { PATH: bin } }));
  expect(stderr).not.toContain("warning");
  expect(read(root, "out").trim()).toBe(git(source, "rev-parse", "HEAD"));
});

test("a source with no history gets a warning if its build asks, and no outer repository answers", async () => {
  const source = folder(asking("env -i PATH=$PATH git rev-parse HEAD || echo none"));
  const made = await release(source, ["--no-verify"]);
  expect(made.stderr).toMatch(/warning: The source has no Git history.*\n {2}git rev-parse HEAD/);
  const root = unpacked(made, repository({ theirs: "" }));
  succeeded(await install(root));
  expect(read(root, "out")).toBe("none\n");
});

test("a shallow SHA-256 repository with a submodule lets its build update that", async () => {
  const make = (files) => {
    const root = folder(files);
    git(root, "init", "-q", "-b", "main", "--object-format=sha256");
    commit(root);
    return root;
  };
  const origin = make(
    asking(
      "git submodule -q update --init",
      "git submodule status",
      "git describe --always --dirty",
      "git rev-list --count HEAD",
    ),
  );
  git(origin, "submodule", "add", "-q", make({ lib: "1" }), "library");
  commit(origin);
  const source = folder();
  git(source, "clone", "-q", "--depth=1", "--recurse-submodules", `file://${origin}`, ".");
  const { root } = await releaseAndInstall(source);
  const withoutBranch = (text) => text.replace(/ \(.*\)/, "");
  expect(withoutBranch(read(root, "out"))).toBe(withoutBranch(plainAnswers(source)));
  expect(exists(root, "library/.git")).toBe(false);
});
