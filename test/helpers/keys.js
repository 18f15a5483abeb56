import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { afterAll } from "vitest";
import { folder } from "./files.js";

const homes = [];
afterAll(() => {
  for (const home of homes) spawnSync("gpgconf", ["--homedir", home, "--kill", "gpg-agent"]);
});

/** A new GnuPG home. `env` makes the command use it; `at` is a date for gpg to take as today's. */
export function keyHome() {
  const home = folder();
  homes.push(home);
  const gpg = (args, { at, input } = {}) => {
    const clock = at ? ["--faked-system-time", `${at}T000000`] : [];
    const quiet = ["--batch", "--yes", "--pinentry-mode", "loopback", "--passphrase", ""];
    return execFileSync("gpg", ["--homedir", home, ...quiet, ...clock, ...args], {
      stdio: "pipe",
      input,
    });
  };
  return {
    home,
    gpg,
    env: { GNUPGHOME: home },
    /** Returns the new key's fingerprint. */
    generate(user, { usage = "sign", expires = "never", at } = {}) {
      gpg(["--quick-generate-key", user, "ed25519", usage, expires], { at });
      return /^fpr:+(\w+)/m.exec(gpg(["--with-colons", "--list-keys", `=${user}`]))[1];
    },
    revoke(fingerprint) {
      const file = path.join(home, "openpgp-revocs.d", `${fingerprint}.rev`);
      gpg(["--import"], { input: fs.readFileSync(file, "utf8").replace(":-----", "-----") });
    },
    /** Returns a file that holds the public keys. */
    keyring(...args) {
      return path.join(folder({ keyring: gpg(["--export", ...args]) }), "keyring");
    },
  };
}
