import os from "node:os";
import path from "node:path";
import { readYaml } from "../read-yaml.js";
import {
  expand,
  fromEnvironment,
  type Layers,
  login,
  mapping,
  present,
  readNpmrc,
  type Settings,
} from "./npmrc.js";

/** What pnpm reads beside npm's files. */
export async function pnpmSettings(root: string): Promise<Layers> {
  const environment = fromEnvironment("pnpm_config_");
  const standard = process.platform === "darwin" ? "Library/Preferences" : ".config";
  const base = process.env.XDG_CONFIG_HOME || path.join(os.homedir(), standard);
  const folder = String(environment.home ?? path.join(base, "pnpm"));
  const global = (await readYaml(path.join(folder, "config.yaml"))) ?? {};
  return {
    user: {
      ...readNpmrc(path.join(folder, "rc")),
      ...readNpmrc(environment["npmrc-auth-file"] ?? global.npmrcAuthFile),
      ...readNpmrc(path.join(folder, "auth.ini")),
      ...translate(global),
    },
    project: translate((await readYaml(path.join(root, "pnpm-workspace.yaml"))) ?? {}),
    environment,
  };
}

function translate(yaml: Settings): Settings {
  const { registry, httpsProxy, httpProxy, noProxy, cafile } = yaml;
  const settings = present({
    registry,
    cafile,
    "https-proxy": httpsProxy,
    proxy: httpProxy,
    noproxy: noProxy,
  });
  const route = (scope: string, url: string): void => {
    settings[scope === "default" || scope === "@" ? "registry" : `${scope}:registry`] = url;
  };
  // `registries` maps either a scope to a URL, or a URL to its scopes.
  for (const [key, value] of Object.entries(mapping(yaml.registries))) {
    if (typeof value === "string") route(key, value);
    else for (const scope of [mapping(value).scopes ?? []].flat()) route(String(scope), key);
  }
  for (const [url, scopes] of Object.entries(mapping(yaml._auth))) {
    for (const entry of Object.values(mapping(scopes)))
      Object.assign(settings, login(url, mapping(entry).authToken));
  }
  return Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [key, expand(String(value))]),
  );
}
