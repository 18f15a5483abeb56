import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { readToml } from "../../../config/toml.js";
import { type Layers, login, mapping, present, type Settings } from "./npmrc.js";

/** What Bun reads beside npm's files. A token that names no registry is for `fallback`. */
export async function bunSettings(root: string, fallback: unknown): Promise<Layers> {
  const { XDG_CONFIG_HOME, BUN_CONFIG_REGISTRY: registry, BUN_CONFIG_TOKEN: token } = process.env;
  const files = [XDG_CONFIG_HOME, os.homedir()].flatMap((folder) =>
    folder ? path.join(folder, ".bunfig.toml") : [],
  );
  const user = readBunfig(files.find((file) => fs.existsSync(file)));
  const project = readBunfig(path.join(root, "bunfig.toml"));
  const effective = registry || (project.registry ?? user.registry ?? fallback);
  return { user, project, environment: { ...present({ registry }), ...login(effective, token) } };
}

function readBunfig(file: string | undefined): Settings {
  const install = mapping(file && readToml<Settings>(file)?.install);
  return Object.assign(
    present({ cafile: install.cafile, ca: install.ca }),
    registryOf("registry", install.registry),
    ...Object.entries(mapping(install.scopes)).map(([scope, entry]) =>
      registryOf(`@${scope.replace(/^@/, "")}:registry`, entry),
    ),
  );
}

function registryOf(key: string, entry: unknown): Settings {
  const fields = typeof entry === "string" ? { url: entry } : mapping(entry);
  const [url, token, user, password] = ["url", "token", "username", "password"].map((field) =>
    String(fields[field] ?? "").replace(/^\$(\w+)$/, (_, name: string) => process.env[name] ?? ""),
  );
  const auth = user && Buffer.from(`${user}:${password}`).toString("base64");
  return url ? { [key]: url, ...login(url, token, auth) } : {};
}
