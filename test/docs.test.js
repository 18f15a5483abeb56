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
const code = [...under("src", /\.ts$/), path.join(ROOT, "templates/install.mjs")]
  .map((file) => read(file))
  .join("\n");

const reference = (name) => read(ROOT, "docs/reference", name);

test("every error code is on the page of errors, and every code there is real", () => {
  const thrown = new Set(
    [...code.matchAll(/(?:ReleaseError|fail)\(\s*"([A-Z_]+)"/g)].map(([, name]) => name),
  );
  const listed = [...reference("errors.md").matchAll(/^- (.*?):/gm)].flatMap(([, names]) =>
    names.match(/[A-Z_]+/g),
  );
  expect(thrown.size).toBeGreaterThan(30);
  expect(listed.sort()).toEqual([...thrown].sort());
});

test("every option is on its page", async () => {
  const absent = (text, names) => names.filter((name) => !text.includes(`\`${name}\``));
  const general = reference("options.md") + reference("versions.md");
  expect(absent(general, [...RELEASE_OPTIONS, ...PART_OPTIONS])).toEqual([]);
  const shared = general + reference("recipes/README.md");
  const recipePages = under("docs/reference/recipes", /\.md$/).map((page) => read(page));
  for (const [name, load] of recipes) {
    const recipe = await load();
    const gaps = recipePages
      .filter((text) => text.includes(`\`${name}\``) || text.includes(`recipe = ${name}\``))
      .map((text) => absent(shared + text, Object.keys(recipe.options)))
      .sort((a, b) => a.length - b.length);
    expect([name, gaps[0]]).toEqual([name, []]);
  }
});

test("every flag is in the reference", () => {
  const cli = under("src/cli", /\.ts$/).map((file) => read(file));
  const declared = /(?:\.option|new Option)\(\s*"(?:-\w, )?(--[a-z-]+)|^ {2}(--[a-z-]+) /gm;
  const flags = [...cli.join("").matchAll(declared)].map((match) => match[1] ?? match[2]);
  const text = under("docs/reference", /\.md$/).map((page) => read(page));
  const documented = new Set(text.join("").match(/--[a-z-]+/g));
  expect(flags).toEqual(expect.arrayContaining(["--standalone", "--destdir"]));
  expect(flags.filter((flag) => !documented.has(flag))).toEqual([]);
});

test("every export is on the library's page", () => {
  const page = reference("library.md");
  expect(Object.keys(library).filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
});

test("the docs stay within 24,000 words, as wc counts them", () => {
  const words = under("docs", /\.md$/).flatMap((page) => read(page).match(/\S+/g));
  expect(words.length).toBeLessThanOrEqual(24_000);
});

const withoutExamples = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, "");
const links = (page) =>
  [...withoutExamples(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)/g)].map(
    ([, file, anchor]) => ({
      page,
      file: file ? path.resolve(path.dirname(page), file) : page,
      anchor,
    }),
  );
/** The anchors that GitHub gives a page's headings. */
const anchors = (page) =>
  [...withoutExamples(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file, and to a heading that the file has", () => {
  const broken = ({ file, anchor }) =>
    !fs.existsSync(file) || (anchor && !anchors(file).includes(anchor));
  expect([...pages, path.join(ROOT, "CONTRIBUTING.md")].flatMap(links).filter(broken)).toEqual([]);
});

test("the README or the reference's index lists every page", () => {
  const indexes = [pages[0], path.join(ROOT, "docs/reference/README.md")];
  const listed = indexes.flatMap(links).map(({ file }) => file);
  expect(pages.slice(1).filter((page) => !listed.includes(page))).toEqual([]);
});

test("every page that the source names exists", () => {
  const named = [...code.matchAll(/\bdocs\/[\w/-]+\.md/g)].map(([page]) => page);
  expect(named.length).toBeGreaterThan(0);
  expect(named.filter((page) => !fs.existsSync(path.join(ROOT, page)))).toEqual([]);
});
