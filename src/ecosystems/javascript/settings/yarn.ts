import os from "node:os";
import path from "node:path";
import { readIfPresent } from "../../../support/paths.js";
import { readYaml } from "../read-yaml.js";
import {
  expand,
  fromEnvironment,
  type Layers,
  login,
  mapping,
  present,
  REGISTRY,
  type Settings,
} from "./npmrc.js";

/** What Yarn 1 reads beside `npm`, the user's settings for npm, whose registries win over its own. */
export function yarnSettings(root: string, npm: Settings): Layers {
  const unlessSet = (settings: Settings): Settings =>
    Object.fromEntries(
      Object.entries(settings).filter(([key]) => !(REGISTRY.test(key) && npm[key])),
    );
  const read = (folder: string): Settings => {
    const text = readIfPresent(path.join(folder, ".yarnrc"));
    const lines = text.matchAll(/^\uFEFF?"?([^\s"#]+)"?[ \t]+"?([^"\r\n]*[^\s"])/gm);
    return unlessSet(Object.fromEntries([...lines].map(([, key, value]) => [key, value])));
  };
  return {
    user: read(os.homedir()),
    project: read(root),
    environment: unlessSet(fromEnvironment("yarn_")),
  };
}

/**
 * The settings of Yarn 2 and later. A login that names no registry is for the public one, so it
 * is dropped unless `publicRegistry` is given.
 */
export async function berrySettings(root: string, publicRegistry: unknown): Promise<Layers> {
  const files = [os.homedir(), root].map((folder) => readYaml(path.join(folder, ".yarnrc.yml")));
  const [user = {}, project = {}] = await Promise.all(files);
  const environment = Object.fromEntries(
    Object.entries(fromEnvironment("yarn_")).map(([key, value]) => [
      key.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
      value,
    ]),
  );
  // One file may name a registry, and another hold its login.
  const all = { ...user, ...project, ...environment };
  const server = text(all.npmRegistryServer) || publicRegistry;
  const scopeServer = (scope: string): unknown =>
    [project, user]
      .map((file) => text(mapping(mapping(file.npmScopes)[scope]).npmRegistryServer))
      .find(Boolean);

  const translate = (yaml: Settings): Settings =>
    Object.assign(
      present({
        registry: text(yaml.npmRegistryServer),
        cafile: text(yaml.httpsCaFilePath ?? yaml.caFilePath),
        proxy: text(yaml.httpProxy),
        "https-proxy": text(yaml.httpsProxy),
      }),
      loginOf(server, yaml),
      ...Object.entries(mapping(yaml.npmRegistries)).map(([url, entry]) =>
        loginOf(expand(url), entry),
      ),
      ...Object.entries(mapping(yaml.npmScopes)).map(([scope, entry]) => ({
        ...present({ [`@${scope}:registry`]: text(mapping(entry).npmRegistryServer) }),
        ...loginOf(scopeServer(scope) ?? publicRegistry, entry),
      })),
    );
  return {
    user: translate(user),
    project: translate(project),
    environment: translate(environment),
  };
}

function loginOf(registry: unknown, entry: unknown): Settings {
  const { npmAuthToken, npmAuthIdent } = mapping(entry);
  const pair = text(npmAuthIdent);
  return login(
    registry,
    text(npmAuthToken),
    pair.includes(":") ? Buffer.from(pair).toString("base64") : pair,
  );
}

function text(value: unknown): string {
  return expand(String(value ?? ""));
}
