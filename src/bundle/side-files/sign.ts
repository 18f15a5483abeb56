import fs from "node:fs";
import path from "node:path";
import { ReleaseError, usageError } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { runGpg } from "./gpg.js";

type SignOptions = Task & { temporary: string };

/** Signs a trial message, so that a key that cannot sign is found before the build. */
export async function requireSigningKey(key: string, options: SignOptions): Promise<void> {
  if (typeof key !== "string" || key.trim() === "")
    throw usageError("No key was given to sign with.", "Give a fingerprint, key ID or address.");
  const trial = path.join(options.temporary, "trial-message");
  fs.writeFileSync(trial, "source-release checks that this key can sign.\n");
  await sign(trial, key, options);
}

/** An armoured, detached signature of `file`, made with the user's own gpg, agent and keys. */
export async function sign(file: string, key: string, options: SignOptions): Promise<Buffer> {
  const output = path.join(options.temporary, "signature.asc");
  const format = ["--armor", "--no-textmode", "--digest-algo", "SHA512"];
  try {
    const { succeeded, message } = await runGpg(
      ["--yes", `--local-user=${key}`, ...format, "--output", output, "--detach-sign", file],
      { signal: options.signal, terminal: true, env: { GPG_TTY: terminal(), ...process.env } },
    );
    if (succeeded) return fs.readFileSync(output);
    const error = new ReleaseError(
      "SIGNING_FAILED",
      `gpg cannot sign with the key "${key}".`,
      'Name a key that "gpg --list-secret-keys" shows, that may sign and that has not expired. With no terminal, its passphrase must be in gpg-agent already.',
    );
    error.output = message;
    throw error;
  } finally {
    fs.rmSync(output, { force: true });
  }
}

/** gpg talks to us through pipes, so it must be told where to ask for a passphrase. */
function terminal(): string | undefined {
  try {
    return process.stderr.isTTY ? fs.readlinkSync("/proc/self/fd/2") : undefined;
  } catch {
    return undefined;
  }
}
