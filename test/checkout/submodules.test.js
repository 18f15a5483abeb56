import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { folder, read, write } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { commit, git, repository } from "../helpers/tools.js";
import { take } from "./support.js";

const FILES = [
  ".gitmodules",
  "lib",
  "lib/.gitmodules",
  "lib/deep",
  "lib/deep/own",
  "lib/own",
  "own",
];

/** Side by side: app.git, whose submodule is ../lib.git, whose submodule is ../deep.git. */
function family() {
  const home = folder();
  const [deep, lib, app] = ["deep", "lib", "app"].map((name) => {
    const root = write(path.join(home, `${name}.git`), { own: name });
    commit(root);
    return root;
  });
  git(lib, "submodule", "add", "../deep.git", "deep");
  commit(lib);
  git(app, "submodule", "add", "../lib.git", "lib");
  commit(app);
  commit(write(deep, { own: "later than what is pinned" }));
  return { home, deep, lib, app };
}

test("submodules come from a server recursively, by relative URL, at their pinned commits", async () => {
  const { app, lib, deep } = family();
  const routes = Object.entries({ app, lib, deep }).map(([name, root]) => [
    `/team/${name}.git/*`,
    gitRoute(root),
  ]);
  const { url } = await startOrigin(Object.fromEntries(routes));
  const { tree, files } = await take(`${url}/team/app.git`);
  expect([files, read(tree, "lib/deep/own")]).toEqual([FILES, "deep"]);
});

test("a work tree's submodules are taken from disk, or fetched if they are not there", async () => {
  const { app } = family();
  expect(await take(app)).toMatchObject({ files: FILES, warnings: [] });
  write(app, { "lib/own": "edited" });
  const { tree, info, warnings } = await take(app);
  expect([read(tree, "lib/own"), info.dirty]).toEqual(["edited", true]);
  expect(warnings).toEqual([expect.stringContaining("lib/own")]);
});

test("a ref of a work tree uses the submodules that it has, with no network", async () => {
  const { app, home } = family();
  const clone = folder();
  git(home, "clone", "-q", "--recurse-submodules", app, clone);
  fs.rmSync(home, { recursive: true });
  git(clone, "submodule", "deinit", "--all", "--force");
  expect((await take(clone, { ref: "main", offline: true })).files).toEqual(FILES);
});

test("a remote source cannot pull in a repository of this machine", async () => {
  const app = repository({ a: "" });
  git(app, "submodule", "add", repository({ private: "" }), "lib");
  commit(app);
  const { url } = await startOrigin({ "/app.git/*": gitRoute(app) });
  await expect(take(`${url}/app.git`)).rejects.toMatchObject({ code: "SOURCE_SUBMODULE" });
});

test("an untracked repository inside a work tree is taken with its own ignore rules", async () => {
  const app = repository({ a: "" });
  commit(write(path.join(app, "inner"), { ".gitignore": "secret", secret: "", b: "" }));
  expect((await take(app)).files).toEqual(["a", "inner", "inner/.gitignore", "inner/b"]);
});
