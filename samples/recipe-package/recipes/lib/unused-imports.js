import fs from "node:fs";
import path from "node:path";
import { analyze } from "eslint-scope";
import { parse, VisitorKeys } from "espree";
import { sourcesUnder } from "./files.js";

/** Lists the unused imports under `folder`. Returns 1 if there are any, and 2 if it cannot tell. */
export function main({ root, folder }) {
  if (!fs.existsSync(folder)) {
    console.error(`There is no folder ${folder}.`);
    return 2;
  }
  let status = 0;
  for (const file of sourcesUnder(folder, /\.([cm]?js|jsx)$/)) {
    const shown = path.relative(root, file);
    try {
      for (const { name, loc } of unusedImports(fs.readFileSync(file, "utf8"))) {
        console.log(`${shown}:${loc.start.line}: ${name}`);
        status ||= 1;
      }
    } catch (error) {
      console.error(`${shown}:${error.lineNumber ?? 1}: ${error.message}`);
      status = 2;
    }
  }
  return status;
}

/** The identifiers that `import` or `require` binds and that nothing reads, in their order. */
function unusedImports(text) {
  const tree = parseEither(text.replace(/^\uFEFF/, ""));
  const options = {
    ecmaVersion: 2022,
    sourceType: "module",
    jsx: true,
    childVisitorKeys: VisitorKeys,
  };
  const scopes = analyze(tree, options);
  const exported = tree.body
    .filter(({ type, declaration }) => type === "ExportNamedDeclaration" && declaration)
    .flatMap(({ declaration }) => scopes.getDeclaredVariables(declaration));
  return scopes.scopes
    .flatMap(({ variables }) => variables)
    .filter((variable) => variable.defs.some(isImport) && !exported.includes(variable))
    .filter(({ references }) => !references.some((reference) => reference.isRead()))
    .map(({ identifiers }) => identifiers[0])
    .sort((a, b) => a.range[0] - b.range[0]);
}

function parseEither(text) {
  const options = { ecmaVersion: "latest", ecmaFeatures: { jsx: true }, loc: true, range: true };
  try {
    return parse(text, { ...options, sourceType: "module" });
  } catch (error) {
    if (/^(import|export)\b/m.test(text)) throw error;
    return parse(text, { ...options, sourceType: "commonjs" });
  }
}

function isImport({ type, node }) {
  return type === "ImportBinding" || (type === "Variable" && loadsModule(node.init));
}

function loadsModule(node) {
  if (node?.type === "AwaitExpression") return node.argument.type === "ImportExpression";
  if (node?.type === "MemberExpression") return loadsModule(node.object);
  return node?.type === "CallExpression" && node.callee.name === "require";
}
