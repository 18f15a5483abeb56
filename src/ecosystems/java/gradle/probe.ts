import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import {
  basicAuthorization,
  type Credential,
  splitCredential,
} from "../../../gateway/upstream-settings.js";
import { isFile, isFolder, readIfPresent } from "../../../support/paths.js";
import { findProjectFiles } from "../../../support/project-files.js";
import { SECRET_NAME } from "../../../support/secrets.js";
import type { UserSettings } from "../../ecosystem.js";
import { readProperties } from "./properties.js";
import { declaredRepositories } from "./repositories.js";
import { parseScript, scopeOf } from "./script.js";
import { readWrapper, SCRIPTS } from "./wrapper.js";

/** What a build sees in place of a login. The gateway sends the real one. */
export const STAND_IN = "given-by-the-gateway";

/**
 * The repositories in the user's init scripts, and the logins for those and for the project's.
 * A setting is `repository USE POSITION`, `unread SCRIPT`, or `property NAME` or `variable NAME`
 * with JSON as its value, since a script may need it even where nothing is fetched from there.
 */
export async function probeGradle(root: string): Promise<UserSettings | undefined> {
  const home = userHome();
  const own = userProperties(home);
  const starting = initScripts(home);
  const atRoot = SCRIPTS.some((name) => isFile(path.join(root, name)));
  if (!atRoot && own.size === 0 && starting.length === 0) return undefined;
  const scripts = findProjectFiles(root, /\.gradle(\.kts)?$/).sort();
  if (scripts.length === 0) return undefined;

  const indexes: Record<string, string> = {};
  const credentials: Credential[] = [];
  const shared = new Map(
    findProjectFiles(root, "gradle.properties").flatMap((file) => [...readProperties(file)]),
  );
  const [inAddresses, inLogins] = [new Map<string, string>(), new Map<string, string>()];
  const values = (used: Map<string, string>): Parameters<typeof scopeOf>[1] => {
    const note = (setting: string, value: string | undefined): string | undefined => {
      if (value !== undefined) used.set(setting, value);
      return value;
    };
    return {
      property: (name) => note(`property ${name}`, own.get(name)) ?? shared.get(name),
      environment: (name) => note(`variable ${name}`, process.env[name]),
    };
  };
  let userInfo = "";
  let position = 1000;
  for (const file of [...starting, ...scripts]) {
    const text = readIfPresent(file);
    if (!/repositor/i.test(text)) continue;
    const script = parseScript(text);
    const scopes = {
      open: scopeOf(script, values(inAddresses)),
      secret: scopeOf(script, values(inLogins)),
    };
    const all = declaredRepositories(script, scopes);
    userInfo += all.map(({ place = "" }) => /\/\/(.*)@/.exec(place)?.[1]).join(" ");
    const declared = all.filter(({ use }) => use !== "none");
    for (const { use, place = "", headers } of declared) {
      const { url, credentials: inUrl } = splitCredential(place);
      if (Object.keys(headers).length > 0 && URL.canParse(url))
        credentials.push({ prefix: url, headers });
      credentials.push(...inUrl);
      if (starting.includes(file) && /^(https?:|\w+$)/.test(url))
        indexes[`repository ${use} ${position++}`] = url;
    }
    const understood = declared.length > 0 && declared.every(({ place }) => place);
    if (starting.includes(file) && !understood) indexes[`unread ${path.basename(file)}`] = "true";
  }
  for (const setting of inLogins.keys()) indexes[setting] = JSON.stringify(STAND_IN);
  for (const [setting, value] of inAddresses) {
    const secret = value && (userInfo.includes(value) || SECRET_NAME.test(setting));
    indexes[setting] = JSON.stringify(secret ? STAND_IN : splitCredential(value).url);
  }
  const system = (name: string): string | undefined => own.get(`systemProp.${name}`);
  return {
    indexes,
    credentials: [...credentials, ...wrapperLogins(root, system)],
    proxy: proxies(system),
  };
}

/** Java takes `~` from the user database, whatever `HOME` is. */
function userHome(): string {
  const homes = [os.homedir()];
  try {
    homes.push(os.userInfo().homedir);
  } catch {
    // This user is not in that database.
  }
  const folders = homes.map((home) => path.join(home, ".gradle"));
  return process.env.GRADLE_USER_HOME || (folders.find(isFolder) ?? folders[0]!);
}

function userProperties(home: string): Map<string, string> {
  const variables = Object.entries(process.env).flatMap(([variable, value = ""]) => {
    const name = /^ORG_GRADLE_PROJECT_(.+)/.exec(variable)?.[1];
    return name ? [[name, value] as const] : [];
  });
  return new Map([...variables, ...readProperties(path.join(home, "gradle.properties"))]);
}

function initScripts(home: string): string[] {
  const folder = path.join(home, "init.d");
  const more = isFolder(folder) ? fs.readdirSync(folder).sort() : [];
  return ["init.gradle", "init.gradle.kts", ...more.map((name) => `init.d/${name}`)]
    .map((name) => path.join(home, name))
    .filter((file) => /\.gradle(\.kts)?$/.test(file) && isFile(file));
}

type SystemProperty = (name: string) => string | undefined;

function wrapperLogins(root: string, system: SystemProperty): Credential[] {
  return findProjectFiles(root, "gradle-wrapper.properties").flatMap((file) => {
    const url = readWrapper(path.join(file, "../../.."))?.url ?? "";
    if (!/^https?:/.test(url)) return [];
    const host = URL.parse(url)?.hostname.replaceAll(".", "_");
    const [token, user, password] = ["Token", "User", "Password"].map(
      (key) => system(`gradle.${host}.wrapper${key}`) ?? system(`gradle.wrapper${key}`),
    );
    const basic = user && password && basicAuthorization(user, password);
    const authorization = token ? `Bearer ${token}` : basic;
    if (!authorization) return [];
    return [url, `${url}.sha256`].map((prefix) => ({ prefix, headers: { authorization } }));
  });
}

function proxies(system: SystemProperty): UserSettings["proxy"] {
  const [httpProxy, httpsProxy] = Object.entries({ http: 80, https: 443 }).map(([scheme, port]) => {
    const of = (name: string): string | undefined => system(`${scheme}.proxy${name}`);
    const url = of("Host") ? URL.parse(`http://${of("Host")}:${of("Port") ?? port}`) : null;
    if (!url) return undefined;
    url.username = encodeURIComponent(of("User") ?? "");
    url.password = encodeURIComponent(of("Password") ?? "");
    return url.href;
  });
  const noProxy = system("http.nonProxyHosts")?.replaceAll("|", ",");
  return httpProxy || httpsProxy ? { httpProxy, httpsProxy, noProxy } : undefined;
}
