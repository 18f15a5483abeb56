import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { folder, read, write } from "./files.js";
import { serveCommand } from "./serve-command.js";

/**
 * Starts an SSH server on loopback that lets the current user in with a fresh key. `command` is a
 * value for `GIT_SSH_COMMAND` that has the key and the port, so scp-style addresses work too.
 * `url(path)` is the `ssh://` URL of a path on this machine. Use it under `testWith("sshd", "ssh")`.
 */
export async function startSshServer() {
  const root = folder();
  const file = (name) => path.join(root, name);
  for (const key of ["host", "client"]) {
    execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", file(key)]);
  }
  // Run by root, sshd wants this empty folder, which otherwise its service makes.
  if (process.getuid() === 0) fs.mkdirSync("/run/sshd", { recursive: true });
  const sshd = execFileSync("sh", ["-c", "command -v sshd"], { encoding: "utf8" }).trim();
  const port = await serveCommand(sshd, ["-i", "-e", "-f", file("sshd_config")]);
  write(root, {
    sshd_config: `HostKey ${file("host")}
      AuthorizedKeysFile ${file("client.pub")}
      AuthenticationMethods publickey
      StrictModes no
      PermitUserRC no
      DisableForwarding yes
      AcceptEnv GIT_PROTOCOL\n`,
    known_hosts: `test-server ${read(root, "host.pub")}`,
    ssh_config: `Port ${port}
      HostKeyAlias test-server
      IdentityFile ${file("client")}
      IdentitiesOnly yes
      IdentityAgent none
      UserKnownHostsFile ${file("known_hosts")}
      BatchMode yes\n`,
  });
  const user = os.userInfo().username;
  const url = (target) => `ssh://${user}@127.0.0.1:${port}${target}`;
  return { port, user, command: `ssh -F ${file("ssh_config")}`, url };
}
