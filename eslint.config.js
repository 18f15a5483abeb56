import fs from "node:fs";
import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

// A folder of src/ imports from its own row and the rows below it. docs/architecture.md explains them.
const layers = [
  ["cli"],
  ["release", "packaging", "audit"],
  ["checkout", "record", "bundle", "install"],
  ["run"],
  ["ecosystems"],
  ["recipes"],
  ["sandbox"],
  ["gateway"],
  ["cache", "config", "unpack"],
  ["support"],
];
/** Neighbours in a row that may not import each other. */
const apart = {
  audit: ["release", "packaging"],
  release: ["audit", "packaging"],
  packaging: ["release"],
};
const languages = fs
  .readdirSync(new URL("src/ecosystems", import.meta.url), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

const insideEcosystem = {
  regex: `(^|/)ecosystems/(${languages.join("|")})/`,
  message: "Only ecosystems/table.ts imports an ecosystem. Ask through the Ecosystem interface.",
};

function restrict(files, ...patterns) {
  return { files, rules: { "no-restricted-imports": ["error", { patterns }] } };
}

function upwards(folder) {
  const row = layers.findIndex((names) => names.includes(folder));
  const barred = [...layers.slice(0, row).flat(), ...(apart[folder] ?? [])];
  return {
    regex: `^(\\.\\./)+(${[...barred.map((name) => `${name}/`), "index\\.js$"].join("|")})`,
    message: "Imports point down the layers listed in eslint.config.js.",
  };
}

function neighbours(own) {
  const others = languages.filter((name) => name !== own).join("|");
  return { ...insideEcosystem, regex: `^(\\.\\.?/)+((${others})/|table\\.js$)` };
}

export default [
  { ignores: ["dist", "releases", "bench/.cache"] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["src/**/*.ts"],
    rules: {
      "no-console": "error",
      "@typescript-eslint/explicit-module-boundary-types": "error",
    },
  },
  restrict(["src/*.ts"], insideEcosystem),
  ...layers
    .flat()
    .map((folder) => restrict([`src/${folder}/**/*.ts`], upwards(folder), insideEcosystem)),
  {
    ...restrict(["src/ecosystems/*.ts"], upwards("ecosystems"), insideEcosystem, neighbours()),
    ignores: ["src/ecosystems/table.ts", "src/ecosystems/system-tools.ts"],
  },
  ...languages.map((name) =>
    restrict(
      [`src/ecosystems/${name}/**/*.ts`],
      upwards("ecosystems"),
      insideEcosystem,
      neighbours(name),
    ),
  ),
];
