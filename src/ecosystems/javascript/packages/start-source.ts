/** Imported by every script, after the search path is set. */
export const START_SOURCE = String.raw`// The three ways in which a script of this part starts its target.
import { spawn as spawnProcess } from "node:child_process";
import Module, { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import path from "node:path";

export const require = createRequire(import.meta.url);
const absolute = (file) => path.resolve(fileURLToPath(import.meta.url), "..", file);

// Runs a package's command as the main module.
export function main(file, args) {
  process.argv.splice(1, 1, absolute(file), ...args.map(String));
  // Outside this module's own evaluation, so that its errors are reported as they usually are.
  setImmediate(() => Module.runMain(process.argv[1]));
}

// Runs a package's command that is not JavaScript.
export function spawn(file, args) {
  const all = [...args.map(String), ...process.argv.slice(2)];
  const child = spawnProcess(absolute(file), all, { stdio: "inherit" });
  const signals = ["SIGHUP", "SIGINT", "SIGTERM"];
  for (const signal of signals) process.on(signal, () => child.kill(signal));
  child.on("exit", (status, signal) => {
    for (const name of signals) process.removeAllListeners(name);
    process.exitCode = status ?? 1;
    if (signal) process.kill(process.pid, signal);
  });
}

// Calls an entry point. A whole number that it returns is the exit status.
export async function call(specifier, member, args) {
  const isPath = specifier.startsWith("./");
  const exported = await import(isPath ? pathToFileURL(absolute(specifier)).href : specifier).catch((error) => {
    // Only require adds a file's ending or a folder's index.
    if (!/^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT|PACKAGE_PATH_NOT_EXPORTED)$/.test(error?.code)) throw error;
    return require(specifier);
  });
  const names = member.split(".");
  // Node finds only some of a CommonJS module's exports by name.
  for (const top of [exported, exported.default, { default: exported }]) {
    const owner = names.slice(0, -1).reduce((value, name) => value?.[name], top);
    if (typeof owner?.[names.at(-1)] !== "function") continue;
    const result = await owner[names.at(-1)](...args);
    if (Number.isInteger(result)) process.exitCode = result;
    return;
  }
  console.error(specifier + " exports no function " + member + ". Correct entry-points.");
  process.exitCode = 1;
}
`;
