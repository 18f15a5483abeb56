import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { CLI, offline, succeeded } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";

export const TOOLS = {
  rpm: ["rpmbuild", "rpm2cpio", "cpio"],
  deb: ["dpkg-buildpackage", "dh"],
};

/** Runs `source-release package` offline, which must succeed. Returns its JSON, with `stderr`. */
export async function packaged(archive, args, options) {
  const command = [CLI, "package", archive, ...args, "--json"];
  const { stdout, stderr } = succeeded(await offline(process.execPath, command, options));
  return { ...JSON.parse(stdout), stderr };
}

export function binaryOf(files) {
  return files.find((file) => /\.deb$|(?<!\.src)\.rpm$/.test(file));
}

/** A new folder that holds the files of a binary package. */
export function extracted(file) {
  const root = folder();
  fs.chmodSync(root, 0o755);
  const script = file.endsWith(".deb") ? 'dpkg-deb -x "$1" .' : 'rpm2cpio "$1" | cpio -id --quiet';
  execFileSync("sh", ["-c", `umask 022; ${script}`, "sh", file], { cwd: root });
  return root;
}

/** Runs a command offline, with the extracted package at `root` laid over /usr for it alone. */
export async function runInstalled(root, ...command) {
  const script = 'mount -t overlay overlay -o "lowerdir=$1/usr:/usr" /usr && shift && exec "$@"';
  const args = ["--mount", "sh", "-c", script, "sh", root, ...command];
  return succeeded(await offline("unshare", args)).stdout;
}

export function query(command, ...args) {
  return execFileSync(command, args, {
    encoding: "utf8",
    env: { ...process.env, LC_ALL: "C.UTF-8" },
  });
}
