import fs from "node:fs";
import path from "node:path";
import { release, run, succeeded } from "./cli.js";
import { folder } from "./files.js";
import { startOrigin } from "./origin.js";
import { KEPT_CACHE } from "./roots.js";

const ENTER = `set -e
mount -t overlay overlay -o "lowerdir=$1,upperdir=$2/upper,workdir=$2/work$4" "$2/merged"
mount --rbind /dev "$2/merged/dev"
mount -t proc proc "$2/merged/proc"
ip link set lo up
exec chroot "$2/merged" /usr/bin/env -i HOME=/root LANG=C.UTF-8 \\
  PATH=/usr/local/bin:/usr/sbin:/usr/bin /bin/sh -ec "$3"`;

/**
 * A machine with no network that starts as `root`, and has the release `made` in /srv. `run` gives
 * the result of a script there, and `output` what one that must succeed prints. Changes last.
 * `bring` copies another file to /srv.
 */
export function targetMachine(root, made) {
  const disk = folder();
  for (const name of ["upper/srv", "work", "merged"])
    fs.mkdirSync(path.join(disk, name), { recursive: true });
  fs.copyFileSync(made.archive, path.join(disk, "upper/srv/release"));
  const [flags, options] = process.getuid() === 0 ? ["-mnpf", ""] : ["-rmnpf", ",userxattr"];
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const top = `/srv/${made.name}`;
  const runThere = (script) => {
    const inRelease = `test -d ${top} || tar -xof /srv/release -C /srv; cd ${top}; ${script}`;
    return run("unshare", [flags, "sh", "-c", ENTER, "sh", root, disk, inRelease, options], {
      env,
    });
  };
  return {
    top,
    run: runThere,
    output: async (script) => succeeded(await runThere(script)).stdout,
    bring: (file) => fs.copyFileSync(file, path.join(disk, "upper/srv", path.basename(file))),
  };
}

const nowhere = await startOrigin();

/**
 * Makes a release from the real registries. The hosts of Python's and Rust's distributions are a
 * loopback server that has nothing, so those toolchains are copies of this machine's.
 */
export function realRelease(source, args, { cache = KEPT_CACHE } = {}) {
  const mirrors = ["github.com", "static.rust-lang.org"].map(
    (host, at) => `mirrors:m${at}=https://${host}/ ${nowhere.url}/`,
  );
  return release(source, [...mirrors, "--format", "tar", "--cache", cache, ...args], {
    real: true,
  });
}
