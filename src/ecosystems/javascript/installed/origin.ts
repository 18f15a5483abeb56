import path from "node:path";
import type { DependencyOrigin } from "../../../cache/dependency.js";
import { decodeLoosely } from "../../../support/text.js";

const HOSTS: Record<string, string> = {
  github: "github.com",
  gitlab: "gitlab.com",
  bitbucket: "bitbucket.org",
};
const HOSTED =
  /^(?:\w+:\/\/)?(?:[^@/]+@)?(github\.com|gitlab\.com|bitbucket\.org)[:/](.+?)(?:\.git)?$/;
const GIT =
  /^(git[+:@]|ssh:|(github|gitlab|bitbucket):|[\w.-]+\/[\w.-]+(#|$))|\.git(#|$)|[#&]commit=/;
const LOCAL = /^(?:(?:file|link|portal):|(?=\.{1,2}\/)|(?=[^:]+\.(?:tgz|tar\.gz|tar)$))([^#]*)/;

/** Whether a dependency's spec names a place, and no registry's version. */
export function namesPlace(spec: string): boolean {
  return /^https?:/.test(spec) || LOCAL.test(spec) || GIT.test(spec);
}

/**
 * Reads a spec, or what any manager resolved one to. A path in it starts from `base`, and is given
 * from `root`. Managers reach a well-known host in several ways, which all give one address here.
 */
export function parseOrigin(
  source: string,
  base: string,
  root: string,
): DependencyOrigin | undefined {
  const file = LOCAL.exec(source)?.[1];
  if (file !== undefined)
    return { kind: "source", path: path.relative(root, path.resolve(base, decodeLoosely(file))) };
  const [, repository, packed] =
    /^https:\/\/codeload\.github\.com\/(.+)\/tar\.gz\/([\da-f]{40})/.exec(source) ?? [];
  if (packed) return { kind: "git", url: `https://github.com/${repository}.git`, commit: packed };
  const [address = "", fragment = ""] = source.split("#");
  if (!GIT.test(source)) return /^https?:/.test(source) ? { kind: "url", url: address } : undefined;
  const url = address
    .replace(/^git\+/, "")
    .replace(/^(?=[\w.-]+\/[\w.-]+$)/, "github:")
    .replace(/^(github|gitlab|bitbucket):/, (_, host: string) => `${HOSTS[host]}/`)
    .replace(HOSTED, "https://$1/$2.git");
  return {
    kind: "git",
    url,
    commit: /(?:^|commit=)([\da-f]{7,})(?:&|$)/.exec(fragment)?.[1] ?? "",
  };
}
