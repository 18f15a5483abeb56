import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import {
  distributed,
  offline,
  releaseAndInstall,
  ROOT,
  sample,
  succeeded,
} from "../../../helpers/cli.js";
import { folder, list, read, write } from "../../../helpers/files.js";
import { startRegistry } from "../../../helpers/registry.js";
import { testWith } from "../../../helpers/tools.js";

/** Publishes the package in `source`, and its dependencies from this repository's node_modules. */
function publish(registry, source) {
  const { name, version, dependencies = {}, ...rest } = JSON.parse(read(source, "package.json"));
  if (registry.pages[name]?.versions[version]) return;
  const names = list(source).filter(
    (file) => !file.startsWith("node_modules") && fs.statSync(path.join(source, file)).isFile(),
  );
  const files = names.map((file) => [file, fs.readFileSync(path.join(source, file))]);
  registry.publish({ ...rest, name, version, dependencies }, Object.fromEntries(files));
  for (const dependency of Object.keys(dependencies)) {
    const places = [source, ROOT].map((place) => path.join(place, "node_modules", dependency));
    publish(registry, places.find(fs.existsSync));
  }
}

testWith(
  "xgettext",
  "msgmerge",
  "msgfmt",
  "unzip",
)("the published sample recipes work in a release, offline", async () => {
  const registry = await startRegistry();
  const source = sample("recipe-package");
  publish(registry, path.join(source, "recipes"));
  fs.rmSync(path.join(source, "recipes"), { recursive: true });
  publish(registry, path.join(ROOT, "node_modules/debug"));
  registry.publish({ name: "ms", version: "1.0.0" });
  registry.publish(
    { name: "@acme/a", version: "1.0.0", dependencies: { ms: "1" } },
    { "index.js": 'module.exports = require("ms");' },
  );
  registry.publish({ name: "@acme/b", version: "1.0.0" }, { "index.js": 't("Café closed");' });
  const args = [
    "sample:recipes=@sample/recipes@^1",
    "libraries:packages=debug@^4 ms@2 @acme/a @acme/b",
    "messages:packages=@acme/b",
    "messages:keywords=t",
  ];
  const { root } = await releaseAndInstall(source, args, { home: registry.home });
  expect(distributed(root).join()).toContain("recipes-1.0.0.tgz");
  const bin = (name, ...rest) => offline(path.join(root, "bin", name), rest);
  const printed = async (...rest) => succeeded(await bin(...rest)).stdout;

  const [box, zips] = ["libraries", "archives"].map((part) =>
    path.join(root, "parts", part, "box"),
  );
  expect(fs.readdirSync(box)).toEqual(["@acme", "debug", "ms"]);
  expect(list(path.join(box, "debug/src"))).toEqual(["common.js", "index.js", "node.js"]);
  expect(list(box).filter((name) => name.endsWith(".md"))).toEqual([]);
  expect(await printed("greet", "Ada")).toBe("Hello, Ada!\n1 guest\n");
  const versions = "require('@acme/a') + ' ' + require('ms')('1s')";
  expect(await printed("node-with-libraries", "-p", versions)).toBe("ms@1.0.0 1000\n");
  expect(list(zips)).toEqual(["@acme.zip", "debug.zip", "ms.zip"]);
  const unzipped = folder();
  for (const name of list(zips))
    execFileSync("unzip", ["-q", path.join(zips, name), "-d", unzipped]);
  expect(spawnSync("diff", ["-r", box, unzipped]).status).toBe(0);

  expect((await bin("messagesmergeall")).stderr).toContain("Extract the messages first");
  write(root, { "src/more.js": '_("Hello, dear %s!"); // _("Not a message")' });
  await printed("messagesextract");
  expect(read(root, "locales/greeter.pot")).toContain(
    "#. TRANSLATORS: %s is a person's name.\n#: src/greet.mjs:",
  );
  await printed("messagesmergeall");
  const catalogue = path.join(root, "locales/de/LC_MESSAGES/greeter.po");
  expect(read(catalogue)).toContain('msgid "Café closed"');
  const compiled = path.join(folder(), "greeter.mo");
  const checked = spawnSync("msgfmt", ["--check", "--statistics", "-o", compiled, catalogue], {
    encoding: "utf8",
    env: { PATH: process.env.PATH },
  });
  expect(checked).toMatchObject({
    status: 0,
    stderr: "1 translated message, 1 fuzzy translation, 2 untranslated messages.\n",
  });
  expect(read(compiled)).toContain("Grüß dich, %s!");
  expect(await printed("messagesstats")).toMatch(/^de +1 +1 +2 +4$/m);
  write(root, { "locales/aa/LC_MESSAGES/greeter.po": "broken" });
  expect(await bin("messagesmergeall")).toMatchObject({ status: 1, stdout: "Merged de\n" });

  expect(await printed("importchecker")).toBe("");
  write(root, {
    "src/a.jsx": `import Used, { shadowed, again, inText } from "x";\nimport * as all from "y";
      export const f = (shadowed) => <Used title="inText">{shadowed}</Used>; export { again };`,
    "src/deep/b.cjs":
      'const { one, two } = require("x");\nconst three = require("y").z;\nreturn one;',
  });
  expect(await bin("importchecker")).toEqual({
    status: 1,
    stdout:
      "src/a.jsx:1: shadowed\nsrc/a.jsx:1: inText\nsrc/a.jsx:2: all\nsrc/deep/b.cjs:1: two\nsrc/deep/b.cjs:2: three\n",
    stderr: "",
  });
});
