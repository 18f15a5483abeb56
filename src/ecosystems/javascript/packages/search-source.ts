/** Preloaded by every command. It is also the module of hooks that it registers. */
export const SEARCH_SOURCE = String.raw`// Makes require and import find the packages of this part, from any module.
"use strict";
const fs = require("node:fs");
const Module = require("node:module");
const path = require("node:path");
const { fileURLToPath, pathToFileURL } = require("node:url");
const settings = require("./settings.json");

const absolute = (file) => path.resolve(__dirname, file);
const modules = absolute("../node_modules");
const extraPaths = settings.extraPaths.map(absolute);
const develop = settings.develop.map((pair) => pair.map(absolute));
const globalPaths = settings.includeGlobal ? [...Module.globalPaths, ...npmRoots()] : [];

function npmRoots() {
  const npmrc = path.join(process.env.HOME ?? "/", ".npmrc");
  const text = fs.existsSync(npmrc) ? fs.readFileSync(npmrc, "utf8") : "";
  const written = /^\s*prefix\s*=\s*(.*\S)/m.exec(text)?.[1];
  const prefixes = [
    process.env.npm_config_prefix ?? process.env.NPM_CONFIG_PREFIX,
    written?.replace(/^(~|\$\{HOME\})/, () => path.dirname(npmrc)),
    path.resolve(process.execPath, "../.."),
    process.execPath.startsWith("/usr/bin/") && "/usr/local",
  ];
  return prefixes.filter(Boolean).map((prefix) => path.resolve(prefix, "lib/node_modules"));
}

// The folders to search for what "file" asks for. "usual" are those that Node would search.
function searchPath(file, usual) {
  const under = (folder) => file.startsWith(folder + path.sep);
  const shared = [modules, ...extraPaths];
  // An installed package gets the versions that were installed for it.
  const isInstalled = (folder) =>
    folder.split(path.sep).includes("node_modules") ||
    extraPaths.some((extra) => folder.startsWith(extra + path.sep));
  const nested = usual.filter((folder) => under(path.dirname(folder)) && isInstalled(path.dirname(folder)));
  const holder = usual.find((folder) => under(folder) && !nested.includes(folder));
  const standIn = !holder && develop.find(([folder]) => under(folder))?.[1];
  const own = standIn ? [path.join(standIn, "node_modules")] : [...nested, holder ?? extraPaths.find(under)];
  return [...new Set([...own.filter(Boolean), ...shared, ...usual, ...globalPaths])];
}

exports.resolve = function (specifier, context, next) {
  if (specifier === settings.initialization)
    return next(pathToFileURL(absolute("initialization.mjs")).href, context);
  const name = /^(@[^/]+\/)?[^./#:][^/:]*(?=\/|$)/.exec(specifier)?.[0];
  if (!name || Module.isBuiltin(specifier) || [...context.conditions].includes("require"))
    return next(specifier, context);
  const inFile = context.parentURL?.startsWith("file:");
  const file = inFile ? fileURLToPath(context.parentURL) : path.resolve("[eval]");
  const holds = (folder) => ["", ".js", ".json"].some((end) => fs.existsSync(path.join(folder, name + end)));
  const usual = Module._nodeModulePaths(path.dirname(file));
  const folder = searchPath(file, usual).find(holds);
  if (!folder || (inFile && folder === usual.find(holds))) return next(specifier, context);

  // Node itself reads the package's exports, as if for a module beside it or within it.
  const from = (place) => next(specifier, { ...context, parentURL: pathToFileURL(path.join(place, "_")).href });
  const found = path.join(folder, name);
  if (path.basename(folder) === "node_modules" && fs.existsSync(found)) return from(path.dirname(folder));
  const manifest = path.join(found, "package.json");
  if (fs.existsSync(manifest) && require(manifest).exports) return from(found);
  return next(pathToFileURL(require.resolve(path.join(folder, specifier))).href, context);
};

const lookupPaths = Module._resolveLookupPaths;
Module._resolveLookupPaths = function (request, parent) {
  const usual = lookupPaths.apply(this, arguments);
  if (!usual || /^(\.\.?(\/|$)|\/|<repl>)/.test(request)) return usual;
  return searchPath(parent?.filename ?? path.resolve("[eval]"), usual);
};

if (Module.registerHooks) Module.registerHooks({ resolve: exports.resolve });
else if (module.isPreloading && !isHooksThread()) Module.register(pathToFileURL(__filename));

// Node preloads this file in the thread that runs the hooks too. That one has no parent port.
function isHooksThread() {
  const { isMainThread, parentPort } = require("node:worker_threads");
  return !isMainThread && !parentPort;
}
`;
