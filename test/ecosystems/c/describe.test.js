import { expect, test } from "vitest";
import { c } from "../../../src/ecosystems/c/ecosystem.js";
import { folder } from "../../helpers/files.js";

test.each([
  [
    "CMakeLists.txt",
    `\uFEFF# project(old)\r\nSET(V 2.0.1)\r\nPROJECT(\r\n "tool" # why (not)\r\n VERSION \${V}\r\n DESCRIPTION "C# (läuft)")`,
    { name: "tool", version: "2.0.1", summary: "C# (läuft)" },
  ],
  ["CMakeLists.txt", "project(tool VERSION ${FROM_GIT})", { name: "tool" }],
  [
    "meson.build",
    `# It's ours\nproject('tool', 'c', meson_version: '>=1.1',\n version : '0.3', license: ['MIT', 'ISC'])`,
    { name: "tool", version: "0.3", license: "MIT AND ISC" },
  ],
  ["meson.build", "project('tool')\ndependency('z', version: '1.2', x: 1)", { name: "tool" }],
  [
    "configure.ac",
    "dnl AC_INIT(old, 1)\nAC_INIT([GNU My Tool],\n [4.2], [a@example.org], [], [https://example.org])",
    { name: "my-tool", version: "4.2", homepage: "https://example.org" },
  ],
  [
    "configure.ac",
    "m4_define([v], [1.5])\nAC_INIT([a], [v], [], [b])",
    { name: "b", version: "1.5" },
  ],
  ["configure.ac", "AC_INIT([tool], m4_esyscmd([./version (x, y)]))", { name: "tool" }],
  [
    "configure",
    "PACKAGE_TARNAME='tool'\nPACKAGE_VERSION='7.0'\n",
    { name: "tool", version: "7.0" },
  ],
])("%s names the project: %j", (name, text, project) => {
  expect(c.describe(folder({ [name]: text }), {})).toEqual(project);
});

test("a tag gives the version that the files do not", () => {
  const root = folder({ "CMakeLists.txt": "project(tool)" });
  expect(c.describe(root, { describe: "v1.4.0-0-gabc123" }).version).toBe("1.4.0");
});
