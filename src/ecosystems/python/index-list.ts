import { type Credential, readNetrc, splitCredential } from "../../gateway/upstream-settings.js";

/** Gathers a client's index settings. A release keeps or drops each URL, so each has its own key. */
export class IndexList {
  readonly indexes: Record<string, string> = {};
  readonly credentials: Credential[] = [];

  /** Local folders are left out: what came from one would not pass the gateway, and not ship. */
  add(setting: string, urls: readonly string[], label = ""): void {
    for (const text of urls.filter(isRemote)) {
      const { url, credentials } = splitCredential(text);
      const position = String(Object.keys(this.indexes).length).padStart(2, "0");
      this.indexes[`${setting} ${position} ${label}`.trim()] = url;
      // For an index with no login of its own, .netrc goes before that of its neighbour.
      const authorization = readNetrc().get(URL.parse(url)?.hostname ?? "");
      if (credentials.length === 0 && authorization && setting !== "trusted-host")
        credentials.push({ prefix: url, headers: { authorization }, loose: true });
      this.credentials.push(...credentials);
    }
  }
}

/** The URLs that `add` took for `setting`, in order. */
export function indexesFor(
  indexes: Readonly<Record<string, string>>,
  setting: string,
): Array<{ url: string; label: string }> {
  return Object.entries(indexes)
    .sort()
    .filter(([key]) => key.startsWith(`${setting} `))
    .map(([key, url]) => ({ url, label: key.split(" ").slice(2).join(" ") }));
}

export function isRemote(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** A client would take an empty variable for a setting. */
export function withoutEmpty(
  variables: Record<string, string | undefined>,
): Record<string, string> {
  return Object.fromEntries(
    Object.entries(variables).filter((entry): entry is [string, string] => Boolean(entry[1])),
  );
}
