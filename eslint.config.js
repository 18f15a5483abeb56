import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

// A folder of src/ imports from its own row and the rows below it. docs/architecture.md explains them.
const layers = [
  ["cli"],
  ["release", "packaging", "audit"],
  ["checkout", "bundle", "install"],
  ["run"],
  ["recipes"],
  ["gateway"],
  ["indexes"],
  ["cache", "config", "unpack"],
];

function importsPointDown(files, above, prefix) {
  const regex = `^${prefix}((${above.join("|")})/|index\\.js$)`;
  const message = "Imports point down the layers listed in eslint.config.js.";
  return {
    files,
    rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
  };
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
  ...layers.slice(1).map((row, index) =>
    importsPointDown(
      row.map((folder) => `src/${folder}/**/*.ts`),
      layers.slice(0, index + 1).flat(),
      "(\\.\\./)+",
    ),
  ),
  { ...importsPointDown(["src/*.ts"], layers.flat(), "\\./"), ignores: ["src/index.ts"] },
];
