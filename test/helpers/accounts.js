import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { needsNamespaces, ROOT, run } from "./cli.js";
import { folder } from "./files.js";
import { testCertificate } from "./origin.js";

const ORDINARY = 4711;
const IS_ROOT = process.getuid() === 0;

/** The two kinds of user. Where the tests are not run by root, its part is played in a namespace. */
export const ACCOUNTS = ["root", "an ordinary user"];

/**
 * A user of that kind, with a home in `$HOME` and another in the password file, each holding
 * `files`. `cli` runs the real command as that user, and `owned` hands folders over.
 */
export function account(kind, files = {}) {
  needsNamespaces();
  const id = kind === "root" ? 0 : IS_ROOT ? ORDINARY : process.getuid();
  const owned = (name) => {
    if (IS_ROOT) execFileSync("chown", ["-R", `${id}:${id}`, name]);
    return name;
  };
  const [home, listedHome] = [owned(folder(files)), owned(folder(files))];
  const shared = owned(
    folder({
      passwd: `tester:x:${id}:${id}::${listedHome}:/bin/sh\n`,
      "cert.pem": testCertificate().cert,
      "product/.keep": "",
    }),
  );
  fs.mkdirSync(path.join(home, "tmp"));
  owned(home);
  const become =
    id === 0
      ? ""
      : IS_ROOT
        ? `setpriv --reuid ${id} --regid ${id} --clear-groups`
        : `unshare --map-user ${id} --map-group ${id}`;
  // The checkout may lie where this user cannot go.
  const script = `mount --bind "$0/passwd" /etc/passwd && mount --rbind "$1" "$0/product" && shift && exec ${become} "$@"`;
  const command = [process.execPath, path.join(shared, "product/bin/source-release.js")];
  return {
    id,
    home,
    listedHome,
    owned,
    cli: (args, { cwd = owned(folder()), env } = {}) =>
      run(
        "unshare",
        [IS_ROOT ? "-m" : "-rm", "sh", "-c", script, shared, ROOT, ...command, ...args],
        {
          cwd,
          env: {
            PATH: `${path.dirname(process.execPath)}:/usr/local/bin:/usr/bin:/bin`,
            HOME: home,
            TMPDIR: path.join(home, "tmp"),
            NODE_EXTRA_CA_CERTS: path.join(shared, "cert.pem"),
            ...env,
          },
        },
      ),
  };
}
