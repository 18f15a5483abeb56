import fs from "node:fs";
import path from "node:path";
import type { Client, ClientContext } from "../ecosystem.js";
import { storesIn } from "./stores.js";
import { trustStore } from "./trust-store.js";

/** Every JVM: it reads no proxy variable, and takes its home from the password file. */
export const jvmClient: Client = {
  name: "java",
  variables: /^(JAVA_TOOL|_JAVA|JDK_JAVA)_OPTIONS$|^(JAVA|ANT|GRADLE|SBT)_OPTS$/,
  probe: async () => undefined,
  configure(context) {
    const options = Object.entries(jvmProperties(context)).map(([name, value]) =>
      javaQuote(`-D${name}=${value}`),
    );
    const scripts = ["JAVA_OPTS", "ANT_OPTS", "GRADLE_OPTS", "SBT_OPTS"]
      .filter((name) => process.env[name])
      .map((name) => [name, process.env[name]!.replace(PAST_THE_GATEWAY, "").trim()] as const);
    return { JAVA_TOOL_OPTIONS: options.join(" "), ...Object.fromEntries(scripts) };
  },
};

/** Options in the user's variables that would win over ours. */
const PAST_THE_GATEWAY =
  /(["']?)-D(https?\.(nonP|p)roxy|socksProxy|java\.net\.useSystemProxies|javax\.net\.ssl\.|(gradle\.)?user\.home|maven\.repo\.local)("[^"]*"|'[^']*'|\S)*?\1(?=\s|$)/g;

/** The system properties that give a JVM the gateway, its authority and the build's home. */
export function jvmProperties(context: ClientContext): Record<string, string> {
  const { gateway, folder, home } = context;
  const authority = path.join(folder, "authority.jks");
  fs.writeFileSync(authority, trustStore(gateway.authority));
  const proxies = ["http", "https"].flatMap((scheme) => [
    [`${scheme}.proxyHost`, gateway.host],
    [`${scheme}.proxyPort`, String(gateway.port)],
    // For Gradle, Ant and their like. The gateway knows Java's own clients by their process.
    [`${scheme}.proxyUser`, gateway.username],
    [`${scheme}.proxyPassword`, gateway.password],
  ]);
  return {
    ...(Object.fromEntries(proxies) as Record<string, string>),
    // Java goes straight to loopback unless this is empty, and cannot tell ports apart.
    ...(gateway.originPorts.length > 0 && { "http.nonProxyHosts": "" }),
    "jdk.http.auth.tunneling.disabledSchemes": "",
    "javax.net.ssl.trustStore": authority,
    "user.home": home,
    "maven.repo.local": storesIn(context.temporary).repository,
  };
}

function javaQuote(text: string): string {
  return /[\s"']/.test(text) ? `"${text.replaceAll('"', `"'"'"`)}"` : text;
}
