import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import * as library from "../src/index.ts";
import { recipes } from "../src/ecosystems/table.js";
import { RELEASE_OPTIONS } from "../src/run/configuration.js";
import { PART_OPTIONS } from "../src/run/plan.js";
import { ROOT } from "./helpers/cli.js";
import { list, read } from "./helpers/files.js";

const under = (name, pattern) =>
  list(path.join(ROOT, name))
    .filter((file) => pattern.test(file))
    .map((file) => path.join(ROOT, name, file));
const pages = [path.join(ROOT, "README.md"), ...under("docs", /\.md$/)];
const docs = pages.map((page) => read(page)).join("\n");
const code = [...under("src", /\.ts$/), path.join(ROOT, "templates/install.mjs")]
  .map((file) => read(file))
  .join("\n");

test("every error code is in a table of the docs, and every code there is real", () => {
  const thrown = new Set(
    [...code.matchAll(/(?:ReleaseError|fail)\(\s*"([A-Z_]+)"/g)].map(([, name]) => name),
  );
  const tables = [...docs.matchAll(/^\| Code .*\n(\|.*\n)+/gm)].map(([table]) => table).join("");
  const listed = new Set([...tables.matchAll(/^\| `([A-Z_]+)`/gm)].map(([, name]) => name));
  expect(thrown.size).toBeGreaterThan(30);
  expect([...listed].sort()).toEqual([...thrown].sort());
});

test("every option is on its page", () => {
  const absent = (text, names) => names.filter((name) => !text.includes(`\`${name}\``));
  expect(absent(read(ROOT, "docs/options.md"), [...RELEASE_OPTIONS, ...PART_OPTIONS])).toEqual([]);
  for (const [name, recipe] of recipes) {
    const own = under("docs", /\.md$/)
      .map((page) => read(page))
      .filter((text) => text.includes(`\`${name}\``));
    const gaps = own
      .map((text) => absent(text, Object.keys(recipe.options)))
      .sort((a, b) => a.length - b.length);
    expect([name, gaps[0]]).toEqual([name, []]);
  }
});

test("every export is on the library's page", () => {
  const page = read(ROOT, "docs/library.md");
  expect(Object.keys(library).filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
});

test("every link leads to a file, and the README lists every page", () => {
  const targets = (page) =>
    [...read(page).matchAll(/\]\((?!\w+:)([^)#]+)/g)].map(([, link]) =>
      path.resolve(path.dirname(page), link),
    );
  expect(pages.flatMap(targets).filter((file) => !fs.existsSync(file))).toEqual([]);
  expect(pages.slice(1).filter((page) => !targets(pages[0]).includes(page))).toEqual([]);
});
