import { basicAuthorization } from "../../../gateway/upstream-settings.js";
import { assigned, evaluate, type Scope, type Statement, walk } from "./script.js";

/** A repository that a script declares. */
export interface Declared {
  /** What it serves: the projects' dependencies, their plugins, or nothing that a build fetches. */
  use: "project" | "buildscript" | "plugins" | "settings" | "none";
  /** A URL, or a method such as `mavenCentral`. Absent if only running the script would tell. */
  place?: string;
  headers: Record<string, string>;
}

const USES = [
  ["none", /\b(publishing|uploadArchives|initscript)\b/],
  ["plugins", /\bpluginManagement\b/],
  ["buildscript", /\bbuildscript\b/],
  ["settings", /\bdependencyResolutionManagement\b/],
] as const;

/** The repositories in a script. Addresses are read in the scope `open`, and logins in `secret`. */
export function declaredRepositories(
  script: readonly Statement[],
  scopes: { open: Scope; secret: Scope },
): Declared[] {
  return [...walk(script)].flatMap(({ text, body, within }): Declared[] => {
    const context = `${within} ${text}`;
    const [, kind, given = ""] =
      /(?:^|\.)(maven|ivy|mavenCentral|gradlePluginPortal|google)\s*(?:\(([^]*)\))?$/.exec(text) ??
      [];
    if (!kind || !/repositories/.test(context)) return [];
    const use = USES.find(([, pattern]) => pattern.test(context))?.[0] ?? "project";
    if (kind !== "maven" && kind !== "ivy") return [{ use, place: kind, headers: {} }];
    const url = assigned(body, "url") ?? given.replace(/^\s*url\s*=/, "");
    const name = evaluate(assigned(body, "name"), scopes.open) ?? kind;
    return [{ use, place: evaluate(url, scopes.open), headers: login(body, name, scopes.secret) }];
  });
}

function login(body: readonly Statement[], name: string, scope: Scope): Record<string, string> {
  const block = body.find(({ text }) => /^credentials\b/.test(text));
  if (!block) return {};
  const dotted = body.filter(({ text }) => text.startsWith("credentials."));
  const fields = [...block.body, ...dotted];
  // With only a type given, Gradle takes properties that start with the repository's name.
  const field = (option: string, suffix: string): string | undefined =>
    fields.length > 0 ? evaluate(assigned(fields, option), scope) : scope.property(name + suffix);
  if (block.text.includes("HttpHeaderCredentials")) {
    const [header, value] = [field("name", "AuthHeaderName"), field("value", "AuthHeaderValue")];
    return header && value ? { [header.toLowerCase()]: value } : {};
  }
  const [user, password] = [field("username", "Username"), field("password", "Password")];
  return user && password ? { authorization: basicAuthorization(user, password) } : {};
}
