import { words } from "../../config/values.js";
import { errorMessage } from "../../support/errors.js";
import { type Task, warn } from "../../support/events.js";
import { readProcess } from "../../support/processes.js";

type Provider = string | string[];

export interface ProviderSettings {
  registry?: { "global-credential-providers"?: Provider[] };
  registries?: Record<string, { "credential-provider"?: Provider }>;
  "credential-alias"?: Record<string, Provider>;
}

interface Registry {
  name: string;
  index: string;
  /** What `cargo:token` gives: the token in a variable or in Cargo's files. */
  stored: string | undefined;
  user: ProviderSettings;
  project: ProviderSettings;
}

export function variable(registry: string, key: string): string {
  return `CARGO_REGISTRIES_${registry}_${key}`.toUpperCase().replaceAll("-", "_");
}

/**
 * The token that Cargo would read a registry with. A provider that fails gives a warning, since the
 * project may not use that registry at all.
 */
export async function registryToken(registry: Registry, task: Task): Promise<string | undefined> {
  const problems: string[] = [];
  for (const provider of providersOf(registry, problems)) {
    try {
      const token = await ask(provider, registry, task);
      if (token) return token;
    } catch (error) {
      task.signal?.throwIfAborted();
      problems.push(errorMessage(error).replace(/\.$/, ""));
    }
  }
  if (!registry.stored && problems.length > 0) {
    const remedy = `If it needs one, set ${variable(registry.name, "token")}.`;
    warn(
      task,
      `There is no token for Cargo's registry ${registry.name}: ${problems.join("; ")}. ${remedy}`,
    );
  }
  return registry.stored;
}

/** In the order in which Cargo tries them: the registry's own, or else the global ones, last first. */
function providersOf({ name, user, project }: Registry, problems: string[]): string[][] {
  const { env } = process;
  const split = (provider: Provider): string[] =>
    Array.isArray(provider) ? provider : words(provider);
  const resolve = (provider: Provider): string[] => {
    const [first = "", ...rest] = split(provider);
    const fromVariable = env[`CARGO_CREDENTIAL_ALIAS_${first}`.toUpperCase().replaceAll("-", "_")];
    const alias = rest.length === 0 && (fromVariable ?? user["credential-alias"]?.[first]);
    return split(alias || provider);
  };
  // A provider runs with the user's home and network, so a project may only choose among theirs.
  const chosen = (provider: Provider): Provider[] => {
    const text = split(provider).join(" ");
    if (text === "cargo:token" || resolve(provider).join(" ") !== text) return [provider];
    problems.push(`"${text}" is not run, since only the project's settings name it`);
    return [];
  };
  const ownIn = (settings: ProviderSettings): Provider[] =>
    [settings.registries?.[name]?.["credential-provider"]].filter((each) => each !== undefined);
  const globalIn = (settings: ProviderSettings): Provider[] =>
    settings.registry?.["global-credential-providers"] ?? [];
  const forced = env[variable(name, "credential-provider")];
  const [own] = forced ? [forced] : [...ownIn(project).flatMap(chosen), ...ownIn(user)];
  if (own) return [resolve(own)];
  return [
    ...globalIn(user),
    ...globalIn(project).flatMap(chosen),
    ...words(env.CARGO_REGISTRY_GLOBAL_CREDENTIAL_PROVIDERS ?? ""),
  ]
    .reverse()
    .map(resolve);
}

async function ask(
  [kind = "", ...args]: string[],
  { name, index, stored }: Registry,
  { signal }: Task,
): Promise<string | undefined> {
  if (kind === "cargo:token") return stored;
  if (kind === "cargo:token-from-stdout") {
    const env = { ...process.env, CARGO_REGISTRY_INDEX_URL: index, CARGO_REGISTRY_NAME_OPT: name };
    const [command = "", ...rest] = args.map((word) => word.replaceAll("{index_url}", index));
    return (await readProcess(command, rest, { env, signal })).trim();
  }
  if (kind.startsWith("cargo:")) throw new Error(`only Cargo itself can read ${kind}`);

  const registry = { "index-url": index, name };
  const input = `${JSON.stringify({ v: 1, registry, kind: "get", operation: "read", args })}\n`;
  // The first line only greets.
  const [, line = ""] = (await readProcess(kind, ["--cargo-plugin"], { input, signal })).split(
    "\n",
  );
  const { Ok, Err } = parseReply(line);
  if (Ok?.token || /^(url-not-supported|not-found)$/.test(Err?.kind ?? "")) return Ok?.token;
  throw new Error(
    `${kind} says: ${Err?.message ?? Err?.kind ?? "nothing that Cargo would understand"}`,
  );
}

/** A parser's message would quote the token. */
function parseReply(line: string): { Ok?: { token?: string }; Err?: Record<string, string> } {
  try {
    return { ...(JSON.parse(line) as object) };
  } catch {
    return {};
  }
}
