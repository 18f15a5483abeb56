import { execFileSync } from "node:child_process";
import { cli, offline, succeeded } from "./cli.js";
import { folder } from "./files.js";

/** Makes a release's two tarballs, runs their command offline, and returns the built folder. */
export async function buildPlainly({ archive }, options) {
  const made = succeeded(await cli(["package", archive, "--vendor", "--json"], options));
  const { tarball, vendor, command } = JSON.parse(made.stdout);
  const root = folder();
  execFileSync("tar", ["-xf", tarball, "--strip-components=1", "-C", root]);
  execFileSync("tar", ["-xf", vendor, "-C", root]);
  succeeded(await offline("sh", ["-c", command], { ...options, cwd: root }));
  return root;
}
