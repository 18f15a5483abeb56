import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import {
  basicAuthorization,
  type Credential,
  splitCredential,
} from "../../../gateway/upstream-settings.js";
import type { Element } from "./xml.js";
import { findProjectFiles } from "../../../support/project-files.js";
import { once } from "../../../support/once.js";
import { findCommand, realPath } from "../../../support/paths.js";
import type { UserSettings } from "../../ecosystem.js";
import { plainPassword } from "./passwords.js";
import { interpolate, property, readXml } from "./pom.js";

/** A mirror or repository. As JSON, it is the key of a setting whose value is the URL that is asked. */
export interface Remote {
  position: number;
  kind: string;
  id: string;
  /** Given where a mirror is asked instead. */
  url?: string;
  mirrorOf?: string;
  releases?: string;
  snapshots?: string;
}

type Read = (element: Element, place: string) => string | undefined;

const REPOSITORIES = ["repositories/repository", "pluginRepositories/pluginRepository"];

/** The mirrors, repositories, logins and proxy in the user's and the installation's settings.xml. */
export async function probeMaven(root: string): Promise<UserSettings> {
  const mvn = findCommand("mvn");
  const files = [
    userFile("settings.xml"),
    mvn && path.join(realPath(mvn), "../../conf/settings.xml"),
  ];
  const settings = files.map(readXml);
  const all = (place: string): Element[] => settings.flatMap((file) => file.all(place));
  const active = all("activeProfiles/activeProfile").map(({ content }) => content.trim());
  const profiles = all("profiles/profile").filter(
    (profile) =>
      active.includes(profile.text("id") ?? "") ||
      profile.text("activation/activeByDefault") === "true",
  );
  const lookup = (name: string, owners = profiles): string | undefined =>
    name.startsWith("env.")
      ? process.env[name.slice("env.".length)]
      : owners.map((owner) => property(owner, name)).find(Boolean);
  const read: Read = (element, place) =>
    interpolate(element.all(place)[0]?.content.trim() ?? "", lookup) || undefined;

  const credentials: Credential[] = [];
  const declared = [
    ...all("mirrors/mirror").filter((mirror) => mirror.text("blocked") !== "true"),
    ...profiles.flatMap((profile) => REPOSITORIES.flatMap((place) => profile.all(place))),
  ];
  const remotes = declared.flatMap((element, position) => {
    const { url, credentials: inUrl } = splitCredential(read(element, "url") ?? "");
    credentials.push(...inUrl);
    const [id = "default", mirrorOf, releases, snapshots] = [
      "id",
      "mirrorOf",
      "releases/enabled",
      "snapshots/enabled",
    ].map((place) => read(element, place));
    const remote = { position, kind: element.name, id, url, mirrorOf, releases, snapshots };
    return /^https?:/.test(url) ? [remote] : [];
  });
  const indexes = Object.fromEntries(
    remotes.map((remote) => {
      const mirror = remote.mirrorOf ? undefined : remotes.find((each) => covers(each, remote.id));
      const key: Remote = { ...remote, url: mirror && remote.url };
      return [JSON.stringify(key), (mirror ?? remote).url];
    }),
  );

  const poms = once(() => findProjectFiles(root, "pom.xml").map(readXml));
  const inProject = once(() =>
    poms()
      .flatMap((pom) => [pom, ...pom.all("profiles/profile")])
      .flatMap((owner) => REPOSITORIES.flatMap((place) => owner.all(place)))
      .map((repository) => ({
        id: repository.text("id"),
        url: interpolate(repository.text("url") ?? "", (name) =>
          lookup(name, [...profiles, ...poms()]),
        ),
      })),
  );
  const master = readXml(userFile("settings-security.xml")).text("master");
  for (const server of all("servers/server")) {
    const headers = serverHeaders(server, read, master);
    // An entry with no login would hide one that the URL holds.
    if (Object.keys(headers).length === 0) continue;
    const served = [...remotes, ...inProject()].filter(({ id }) => id === read(server, "id"));
    credentials.push(...served.map(({ url }) => ({ prefix: url, headers })));
  }

  const proxies = all("proxies/proxy").filter(
    (proxy) => read(proxy, "active") !== "false" && read(proxy, "host"),
  );
  if (proxies.length === 0 || poms().length === 0) return { indexes, credentials };
  const hosts = [...remotes, ...inProject()].flatMap(({ url }) => URL.parse(url)?.hostname ?? []);
  return { indexes, credentials, proxy: proxiesOf(proxies, hosts, read, master) };
}

/** A file in `~/.m2`. Java takes `~` from the user database, whatever `HOME` is. */
export function userFile(name: string): string | undefined {
  const homes = [os.homedir()];
  try {
    homes.push(os.userInfo().homedir);
  } catch {
    // This user is not in that database.
  }
  return homes.map((home) => path.join(home, ".m2", name)).find(fs.existsSync);
}

function covers({ mirrorOf = "" }: { mirrorOf?: string }, id: string): boolean {
  const patterns = mirrorOf.split(",").map((pattern) => pattern.trim());
  return !patterns.includes(`!${id}`) && [id, "*", "external:*"].some((p) => patterns.includes(p));
}

function serverHeaders(server: Element, read: Read, master?: string): Record<string, string> {
  const [user, password = ""] = [read(server, "username"), read(server, "password")];
  const headers: Record<string, string> = {};
  if (user) headers.authorization = basicAuthorization(user, plainPassword(password, master));
  for (const header of server.all("configuration/httpHeaders/property")) {
    const [name, value] = [read(header, "name"), read(header, "value")];
    if (name && value) headers[name.toLowerCase()] = value;
  }
  return headers;
}

/** As in Maven, HTTPS goes through the proxy for HTTP unless it has its own. */
function proxiesOf(
  proxies: readonly Element[],
  hosts: readonly string[],
  read: Read,
  master?: string,
): UserSettings["proxy"] {
  const [http, https = http] = ["http", "https"].map((protocol) =>
    proxies.find((proxy) => (read(proxy, "protocol") ?? "http").toLowerCase() === protocol),
  );
  const address = (proxy: Element | undefined): string | undefined => {
    const url = proxy && URL.parse(`http://${read(proxy, "host")}:${read(proxy, "port") ?? 8080}`);
    if (!proxy || !url) return undefined;
    url.username = encodeURIComponent(read(proxy, "username") ?? "");
    url.password = encodeURIComponent(plainPassword(read(proxy, "password") ?? "", master));
    return url.href;
  };
  const patterns = [http, https].flatMap(
    (proxy) => (proxy && read(proxy, "nonProxyHosts")?.match(/[^\s|,]+/g)) ?? [],
  );
  // The gateway takes a wildcard only at the start, so the known `hosts` that fit one are named.
  const direct = hosts.filter((host) => patterns.some((pattern) => fitsWildcards(host, pattern)));
  const noProxy = [...new Set([...patterns, ...direct])].join(",") || undefined;
  return { httpProxy: address(http), httpsProxy: address(https), noProxy };
}

function fitsWildcards(host: string, pattern: string): boolean {
  const pieces = pattern.split("*").map((piece) => piece.replace(/\W/g, "\\$&"));
  return new RegExp(`^${pieces.join(".*")}$`, "i").test(host);
}
