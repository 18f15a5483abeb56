import os from "node:os";
import path from "node:path";
import { findCommand, isFile, readIfPresent, realPath } from "../../support/paths.js";
import { runProcess } from "../../support/processes.js";

type Settings = Record<string, string>;

const NAMES = ["GONOPROXY", "GONOSUMDB", "GOPROXY", "GOSUMDB"];

/** What `go env` says of the proxies and the checksum database, or nothing where there is no Go. */
export async function readGoSettings(task: {
  temporary: string;
  signal?: AbortSignal;
}): Promise<Settings | undefined> {
  const go = findCommand("go");
  if (!go) return undefined;
  const read = fromFiles(path.resolve(realPath(go), "../.."));
  if (read) return read;
  const env = { ...process.env, GOTOOLCHAIN: "local", GOFLAGS: "", GOWORK: "off" };
  const options = { cwd: task.temporary, env, signal: task.signal };
  const { status, stdout } = await runProcess("go", ["env", "-json", ...NAMES], options);
  return status === 0 ? (JSON.parse(stdout) as Settings) : undefined;
}

/** Every release asks, so Go is started only if it is a shim or too old to keep its defaults in a file. */
function fromFiles(root: string): Settings | undefined {
  const defaults = path.join(root, "go.env");
  const settings = { ...readEnvFile(defaults), ...readEnvFile(userFile()) };
  const get = (name: string): string => process.env[name] || settings[name] || "";
  if (!isFile(defaults) || realPath(get("GOROOT") || root) !== root) return undefined;
  return Object.fromEntries(
    NAMES.map((name) => [name, get(name) || (name.startsWith("GONO") ? get("GOPRIVATE") : "")]),
  );
}

function userFile(): string | undefined {
  const { GOENV, XDG_CONFIG_HOME } = process.env;
  if (GOENV) return GOENV === "off" ? undefined : GOENV;
  const folder =
    process.platform === "darwin"
      ? path.join(os.homedir(), "Library/Application Support")
      : XDG_CONFIG_HOME || path.join(os.homedir(), ".config");
  return path.join(folder, "go/env");
}

function readEnvFile(file: string | undefined): Settings {
  const lines = readIfPresent(file).matchAll(/^([A-Z]\w*)=(.*)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name!, value!]));
}
