import { once, remembered } from "../support/once.js";
import { comparable } from "../support/urls.js";
import { type Credential, readNetrc } from "./upstream-settings.js";

export interface Asker {
  /** The package-URL type of the package manager that asks. Absent for any other client. */
  type?: string;
  /** The `Authorization` header that it sent itself. */
  authorization?: string;
}

/** What a build is given where its client would not go on without a login. */
const STAND_IN = /set-by-the-gateway|^Basic LTot$/;

/** Chooses among the user's credentials as the client that asks would have. */
export class Logins {
  private readonly netrc = once(readNetrc);
  /** Where a client first used each login of its own: an index that only the project names. */
  private readonly firstUses = new Map<string, URL>();

  headersFor(url: URL, asker: Asker, all: readonly Credential[]): Record<string, string> {
    const { type, authorization } = asker;
    const named = all.find(({ standIn }) => standIn && standIn === authorization);
    if (named) return named.headers;

    const fitting = all
      .filter((credential) => !type || !credential.type || credential.type === type)
      .flatMap((credential) => {
        const { prefix } = credential;
        const base = URL.parse(prefix.startsWith("//") ? url.protocol + prefix : prefix);
        if (base?.origin !== url.origin) return [];
        const shared = sharedFolders(url, base);
        return [{ ...credential, shared, under: shared === folders(base).length }];
      })
      .sort((a, b) => b.shared - a.shared);
    const exact = fitting.find(({ under, loose }) => under && !loose);
    if (exact) return exact.headers;

    const loose = fitting.filter((credential) => credential.loose);
    const nearest =
      loose.find(({ scopes }) => scopes?.some((scope) => folders(url).includes(scope))) ?? loose[0];
    if (authorization && !(nearest && isStandIn(authorization))) {
      const first = remembered(this.firstUses, `${url.origin} ${authorization}`, () => url);
      if (sharedFolders(url, first) >= (nearest?.shared ?? 0)) return {};
    }
    const login = this.netrc().get(url.hostname);
    // To curl and its like, a package manager's login for another path is a last resort.
    if (nearest && (type || nearest.under || !login)) return nearest.headers;
    return login ? { authorization: login } : {};
  }
}

/** npm takes a password for base 64, which turns a stand-in into bytes that are no text. */
function isStandIn(header: string): boolean {
  const pair = /^basic /i.test(header) ? Buffer.from(header.slice(6), "base64").toString() : "";
  return STAND_IN.test(header) || STAND_IN.test(pair) || pair.includes("\uFFFD");
}

function folders({ pathname }: URL): string[] {
  return comparable(pathname).split("/").filter(Boolean);
}

function sharedFolders(a: URL, b: URL): number {
  const [ours, theirs] = [folders(a), folders(b)];
  const differs = ours.findIndex((folder, index) => folder !== theirs[index]);
  return differs < 0 ? ours.length : differs;
}
