import fs from "node:fs";
import path from "node:path";
import { readIfPresent } from "../support/paths.js";
import { shellQuote } from "../support/text.js";
import { makeMountPoint } from "./hiding.js";
import type { Machine } from "./machine.js";
import { RESOLV_CONF } from "./network.js";

interface Overlay {
  machine?: Machine;
  visible: readonly string[];
  changes?: string;
}

/**
 * The lines of the sandbox's script that mount the machine as `root` in `folder`, where it runs.
 * What is written there goes to another folder, so the machine is never changed.
 */
export function overlaySteps(folder: string, options: Overlay, mapped: boolean): string[] {
  const lower = options.machine!.root;
  const upper = options.changes ?? path.join(folder, "changes");
  const mounts = ["/dev", "/proc", "/sys", ...options.visible].filter((name) =>
    fs.existsSync(name),
  );
  // An ordinary user cannot copy up a folder of root's, so what is needed is made beforehand.
  for (const name of ["/etc", "/tmp", "/var/tmp", ...mounts.map((name) => path.dirname(name))])
    makeFolder(upper, name);
  for (const name of mounts) makeMountPoint(path.join(upper, name), name);
  for (const [name, text] of Object.entries(settings(lower, upper)))
    fs.writeFileSync(path.join(upper, "etc", name), text);

  // The options of a mount cannot hold every path.
  fs.symlinkSync(lower, path.join(folder, "lower"));
  fs.symlinkSync(upper, path.join(folder, "upper"));
  for (const name of ["work", "root"]) fs.mkdirSync(path.join(folder, name));
  const overlay = `mount -t overlay overlay root -o lowerdir=lower,upperdir=upper,workdir=work${mapped ? ",userxattr" : ""}`;
  return [
    // Without `volatile`, the sandbox's end waits for the whole disk to be written.
    `${overlay},volatile 2>/dev/null || ${overlay}`,
    ...mounts.map((name) => `mount --rbind ${shellQuote(name)} ${shellQuote(`root${name}`)}`),
  ];
}

function makeFolder(upper: string, name: string): void {
  if (name !== "/") makeFolder(upper, path.dirname(name));
  if (fs.existsSync(path.join(upper, name))) return;
  fs.mkdirSync(path.join(upper, name), { recursive: true });
  fs.chmodSync(path.join(upper, name), /^(\/var)?\/tmp$/.test(name) ? 0o1777 : 0o755);
}

/** What a container's runtime would add to /etc. */
function settings(lower: string, upper: string): Record<string, string> {
  const read = (name: string): string =>
    readIfPresent(path.join(upper, "etc", name)) || readIfPresent(path.join(lower, "etc", name));
  const [user, group] = [process.getuid!(), process.getgid!()];
  const withEntry = (name: string, id: number, line: string): Record<string, string> =>
    new RegExp(`^[^:]*:[^:]*:${id}:`, "m").test(read(name))
      ? {}
      : { [name]: `${read(name)}${line}\n` };
  return {
    "resolv.conf": RESOLV_CONF,
    hosts: "127.0.0.1 localhost\n::1 localhost\n",
    ...withEntry("passwd", user, `builder:x:${user}:${group}::/nonexistent:/bin/sh`),
    ...withEntry("group", group, `builder:x:${group}:`),
  };
}
