import ini from "ini";
import {
  basicAuthorization,
  type Credential,
  splitCredential,
} from "../../../gateway/upstream-settings.js";
import { readIfPresent } from "../../../support/paths.js";

/** Settings under their names in an .npmrc, into which every other tool's are translated. */
export type Settings = Record<string, unknown>;

/** One tool's settings, weakest first. */
export interface Layers {
  user: Settings;
  project: Settings;
  environment: Settings;
}

export const REGISTRY = /^(@[^:]+:)?registry$/;

export function readNpmrc(file: unknown): Settings {
  const entries = Object.entries(ini.parse(typeof file === "string" ? readIfPresent(file) : ""));
  return Object.fromEntries(
    entries.map(([key, value]) => [expand(key), typeof value === "string" ? expand(value) : value]),
  );
}

/** Substitutes `${NAME}`, `${NAME?}`, `${NAME-fallback}` and `${NAME:-fallback}`. */
export function expand(text: string): string {
  return text.replace(
    /\$\{(\w+)(?:\?|:?-([^}]*))?\}/g,
    (_, name: string, fallback = "") => process.env[name] || fallback,
  );
}

/** The settings in the variables that start with `prefix`, in either case. */
export function fromEnvironment(prefix: string): Settings {
  return Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value]) => {
      const key = name.toLowerCase().startsWith(prefix) && name.slice(prefix.length);
      if (!key || !value) return [];
      return [[key.startsWith("//") ? key : key.toLowerCase().replace(/(?!^)_/g, "-"), value]];
    }),
  );
}

/** The settings that give `registry` a token, a `user:password` pair in base 64, or neither. */
export function login(registry: unknown, token: unknown, auth?: unknown): Settings {
  if (typeof registry !== "string") return {};
  const prefix = splitCredential(registry)
    .url.replace(/^https?:/, "")
    .replace(/\/*$/, "/");
  return present({ [`${prefix}:_authToken`]: token, [`${prefix}:_auth`]: auth });
}

/** `settings` without those that are unset or empty. */
export function present(settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value));
}

/** `value` if it is a mapping, and otherwise an empty one. */
export function mapping(value: unknown): Settings {
  return typeof value === "object" && value !== null ? (value as Settings) : {};
}

/** `registries` are all that the user has named, to any tool. */
export function readCredentials(settings: Settings, registries: readonly string[]): Credential[] {
  const prefixes = new Set(
    Object.keys(settings).flatMap((key) => /^(\/\/.+):\w+$/.exec(key)?.[1] ?? []),
  );
  const logins = [...prefixes].flatMap((prefix) => {
    const [token, auth, user, password] = ["_authToken", "_auth", "username", "_password"].map(
      (key) => String(settings[`${prefix}:${key}`] ?? ""),
    );
    const authorization =
      (token && `Bearer ${token}`) ||
      (auth && `Basic ${auth}`) ||
      (user && password && basicAuthorization(user, Buffer.from(password, "base64").toString()));
    if (!authorization) return [];
    const place = isPlainHttp(prefix, registries) ? prefix : `https:${prefix}`;
    const credential = { prefix: place, headers: { authorization } };
    // npm also sends the login of a package's registry with that host's tarballs, wherever they are.
    const scopes = registriesIn(settings)
      .filter(
        ([key, url]) => key !== "registry" && `${url.replace(/^https?:/, "")}/`.startsWith(prefix),
      )
      .map(([key]) => key.split(":")[0]!);
    return [credential, { ...credential, loose: true, scopes }];
  });
  return [
    ...logins,
    ...registriesIn(settings).flatMap(([, url]) => splitCredential(url).credentials),
  ];
}

export function registriesIn(settings: Settings): Array<[string, string]> {
  return Object.entries(settings).filter(
    (entry): entry is [string, string] => REGISTRY.test(entry[0]) && typeof entry[1] === "string",
  );
}

/** A token goes over plain HTTP only to a registry that the user has named that way. */
function isPlainHttp(place: string, registries: readonly string[]): boolean {
  const origin = `http://${place.split("/")[2]}`;
  return registries.some((url) => `${url}/`.startsWith(`${origin}/`));
}
