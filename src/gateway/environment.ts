import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { alias } from "./alias.js";
import type { Listening } from "./address.js";
import { largeFileSettings } from "./git/large-filter.js";
import { nodeShim } from "./node-shim.js";

/** Inherited variables that would lead a client past the gateway, or to another repository. */
export const NETWORK_VARIABLES =
  /^(\w*_proxy|SSL_CERT_\w+|\w+_CA_BUNDLE|CURL_HOME|NETRC|SSH_AUTH_SOCK|GIT_(?!AUTHOR|COMMITTER)\w+)$/i;

/**
 * Points general clients (curl, wget, Git, Node, Python and whatever reads the usual variables) at
 * the gateway. Writes their files into `folder`, which no other user may read.
 */
export function gatewayEnvironment(
  gateway: Listening,
  folder: string,
): { authorityFile: string; env: Record<string, string> } {
  const write = (name: string, text: string): string => {
    fs.writeFileSync(path.join(folder, name), text, { mode: 0o600 });
    return path.join(folder, name);
  };
  const authorityFile = write("authority.pem", gateway.authority);
  const shim = write("shim.cjs", nodeShim(gateway));
  const env = {
    http_proxy: gateway.url,
    https_proxy: gateway.url,
    HTTP_PROXY: gateway.url,
    HTTPS_PROXY: gateway.url,
    SSL_CERT_FILE: authorityFile,
    CURL_CA_BUNDLE: authorityFile,
    REQUESTS_CA_BUNDLE: authorityFile,
    AWS_CA_BUNDLE: authorityFile,
    NODE_EXTRA_CA_CERTS: authorityFile,
    NODE_OPTIONS: `--require ${JSON.stringify(shim)} ${process.env.NODE_OPTIONS ?? ""}`.trim(),
    WGETRC: write("wgetrc", wgetSettings(gateway, authorityFile)),
    GIT_SSL_CAINFO: authorityFile,
    GIT_CONFIG_GLOBAL: write(
      "gitconfig",
      gitSettings() + largeFileSettings(gateway, (text) => write("lfs.cjs", text)),
    ),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_TERMINAL_PROMPT: "0",
    // These look for a .git themselves, and would write hooks into a packager's.
    SKIP_INSTALL_SIMPLE_GIT_HOOKS: "1",
    HUSKY_SKIP_INSTALL: "1",
    CARGO_HUSKY_DONT_INSTALL_HOOKS: "1",
    GIT_SSH_COMMAND:
      "echo 'source-release: write this address as ssh://USER@HOST/PATH, so that it is recorded' >&2; false",
  };
  return { authorityFile, env };
}

function wgetSettings({ url }: Listening, authorityFile: string): string {
  return `use_proxy = on\nhttp_proxy = ${url}\nhttps_proxy = ${url}\nca_certificate = ${authorityFile}\n`;
}

function gitSettings(): string {
  // Git rewrites by prefix, so the `user@host:path` form needs its users listed.
  const users = ["git", "gitlab", "gitea", "forgejo", "gerrit", "root", ...ownName()];
  const rewrites = [
    ...["ssh://", "git://", ...users.map((user) => `${user}@`)].map((prefix) => [prefix, prefix]),
    ["git+ssh://", "ssh://"],
  ];
  const sections = rewrites.map(([from, to]) => `[url "${alias(to!)}"]\n\tinsteadOf = ${from}\n`);
  return `[http]\n\tproxyAuthMethod = basic\n${sections.join("")}`;
}

function ownName(): string[] {
  try {
    return [os.userInfo().username].filter((name) => /^[\w.-]+$/.test(name));
  } catch {
    return [];
  }
}
