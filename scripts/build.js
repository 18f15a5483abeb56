// Builds dist/: the library, the command, and the engine that ships in every release.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { build } from "esbuild";

const root = path.join(import.meta.dirname, "..");
process.chdir(root);
fs.rmSync("dist", { recursive: true, force: true });
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
  // The package's entry would bring in a whole DOM library; only its parser is used.
  alias: { htmlparser2: "./node_modules/htmlparser2/dist/esm/Parser.js" },
  mainFields: ["module", "main"],
};

/** Nearly every run needs these, and Node takes longer to find their files than to run them. */
const INLINED =
  /^(commander|fastest-levenshtein|htmlparser2|ini|picomatch|semver|simple-git|smol-toml|tar)$/;
const { dependencies } = JSON.parse(fs.readFileSync("package.json", "utf8"));

await build({
  ...common,
  entryPoints: { index: "src/index.ts", cli: "src/cli/main.ts", buildout: "src/cli/buildout.ts" },
  outdir: "dist",
  format: "esm",
  splitting: true,
  external: [...Object.keys(dependencies).filter((name) => !INLINED.test(name)), "supports-color"],
  // All that those require is built in, or optional.
  banner: { js: "const require = process.getBuiltinModule;" },
});

// CommonJS, because Node loads that from a file whatever its ending.
const selfContained = {
  ...common,
  format: "cjs",
  plugins: [importBuiltinsOnce(), semverOnUse(), leaveOutConnected(), onlyXmlEntities()],
  legalComments: "none",
};
await build({
  ...selfContained,
  entryPoints: ["src/record/worker.ts"],
  outfile: "dist/worker.cjs",
});
const { metafile } = await build({
  ...selfContained,
  entryPoints: ["src/cli/engine.ts"],
  outfile: "dist/engine.cjs",
  banner: { js: "// The source-release engine. Its licences are in engine-licenses.txt." },
  metafile: true,
});
fs.writeFileSync(
  "dist/engine-licenses.txt",
  notices(Object.keys(metafile.outputs["dist/engine.cjs"].inputs)),
);

if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
}

/** Otherwise each of some hundred imports of `node:fs` copies that module's properties anew. */
function importBuiltinsOnce() {
  const namespace = "builtin";
  return {
    name: namespace,
    setup(bundler) {
      bundler.onResolve(
        { filter: /^node:(fs|os|path)$/, namespace: "file" },
        ({ path, importer }) => (importer.endsWith(".ts") ? { path, namespace } : undefined),
      );
      bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({
        contents: `export default require(${JSON.stringify(path)});`,
      }));
    },
  };
}

/** Its 45 modules are a fifth of what the engine runs as it starts, and most installs need none. */
function semverOnUse() {
  const namespace = "on-use";
  return {
    name: namespace,
    setup(bundler) {
      bundler.onResolve({ filter: /^semver$/, namespace: "file" }, ({ path }) => ({
        path,
        namespace,
      }));
      bundler.onLoad({ filter: /./, namespace }, () => ({
        contents: 'export default new Proxy({}, { get: (_, name) => require("semver")[name] });',
        resolveDir: root,
      }));
    },
  };
}

/** No installer detects, pins or packages: see `Connected` in src/ecosystems/ecosystem.ts. */
function leaveOutConnected() {
  return {
    name: "connected",
    setup(bundler) {
      bundler.onLoad({ filter: /\/src\/ecosystems\/[^/]+\/connected\.ts$/ }, () => ({
        contents: "export const connected = {};",
      }));
    },
  };
}

/** The pages that an installer reads were written by us, and HTML's 2,000 names weigh 22 kB. */
function onlyXmlEntities() {
  return {
    name: "entities",
    setup(bundler) {
      bundler.onLoad({ filter: /\/entities\/.*\/decode-data-html\.js$/ }, () => ({
        contents: 'export { xmlDecodeTree as htmlDecodeTree } from "./decode-data-xml.js";',
      }));
    },
  };
}

function notices(inputs) {
  const packages = inputs.flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  return [".", ...new Set(packages.sort())]
    .map((folder) => {
      const { name, version, license } = JSON.parse(
        fs.readFileSync(`${folder}/package.json`, "utf8"),
      );
      const files = fs
        .readdirSync(folder)
        .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
      if (files.length === 0)
        throw new Error(`${name} has no licence file to ship with the engine.`);
      const texts = files.sort().map((file) => fs.readFileSync(`${folder}/${file}`, "utf8").trim());
      return `==== ${name} ${version} (${license}) ====\n\n${texts.join("\n\n")}\n`;
    })
    .join("\n");
}
