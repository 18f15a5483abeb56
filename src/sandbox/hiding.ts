import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { isFolder, isInside, readIfPresent, realPath } from "../support/paths.js";
import { shellQuote } from "../support/text.js";
import { RESOLV_CONF } from "./network.js";

interface Hiding {
  visible: readonly string[];
  hidden?: readonly string[];
  watched?: boolean;
}

/** A home may be one of these, or `/`, and nothing would run without them. */
const SYSTEM = [
  "/bin",
  "/sbin",
  "/lib",
  "/usr/bin",
  "/usr/sbin",
  "/usr/lib",
  "/etc",
  "/dev",
  "/proc",
];
/** Through these, a daemon outside would look names up or fetch for the build. */
const DAEMONS = ["/run/nscd/socket", "/run/docker.sock", "/run/podman/podman.sock"];

/** The account's homes, by `$HOME` and by the password file, its daemons' folder, and `more`. */
export function hiddenFolders(more: readonly string[] = []): string[] {
  const folders = [process.env.HOME, process.env.XDG_RUNTIME_DIR, ...more];
  try {
    folders.push(os.userInfo().homedir);
  } catch {
    // The password file does not know this user.
  }
  return [...new Set(folders)]
    .filter((folder): folder is string =>
      Boolean(folder && path.isAbsolute(folder) && isFolder(folder)),
    )
    .filter((folder) => !SYSTEM.some((needed) => isInside(realPath(folder), realPath(needed))));
}

/**
 * The lines of the sandbox's script that cover each hidden folder with one that holds only what is
 * visible. The script runs in `folder`, which may itself be covered, so it names its files from there.
 */
export function hidingSteps(folder: string, options: Hiding): string[] {
  const written = hiddenFolders(options.hidden);
  // A path may lead into a hidden folder by a link, or out of it by one.
  const spellings = options.visible
    .filter((name) => fs.existsSync(name))
    .flatMap((name) => [
      realPath(name),
      ...written.flatMap((top) =>
        isInside(top, name) ? path.join(realPath(top), path.relative(top, name)) : [],
      ),
    ]);
  const hidden = new Set(written.map(realPath));
  const places = [...new Set([...hidden, ...spellings])].sort((a, b) => a.length - b.length);

  // Of the places that lie around one, the innermost decides whether it needs a mount.
  const covers: string[] = [];
  const shown: string[] = [];
  const steps: string[] = [];
  for (const place of places) {
    const around = [...covers, ...shown]
      .filter((top) => isInside(top, place))
      .sort((a, b) => b.length - a.length)[0];
    const cover = around === undefined ? -1 : covers.indexOf(around);
    if (hidden.has(place) && cover < 0) {
      fs.mkdirSync(path.join(folder, `cover${covers.push(place) - 1}`));
    } else if (!hidden.has(place) && cover >= 0) {
      const point = path.join(`cover${cover}`, path.relative(around!, place));
      makeMountPoint(path.join(folder, point), place);
      steps.push(`mount --rbind ${shellQuote(place)} ${shellQuote(point)}`);
      shown.push(place);
    }
  }
  return [
    ...steps,
    ...DAEMONS.filter((file) => fs.existsSync(file)).map(
      (file) => `mount --bind /dev/null ${file}`,
    ),
    ...(options.watched ? nameSteps(folder) : []),
    ...covers.map((place, index) => `mount --rbind cover${index} ${shellQuote(place)}`),
  ];
}

export function makeMountPoint(point: string, source: string): void {
  fs.mkdirSync(isFolder(source) ? point : path.dirname(point), { recursive: true });
  if (!isFolder(source)) fs.writeFileSync(point, "");
}

/** Sends every look-up that /etc/hosts does not answer to the sandbox's own name server. */
function nameSteps(folder: string): string[] {
  const files = {
    "resolv.conf": RESOLV_CONF,
    "nsswitch.conf": readIfPresent("/etc/nsswitch.conf").replace(/^hosts:.*/m, "hosts: files dns"),
  };
  return Object.entries(files)
    .filter(
      ([name, text]) => fs.existsSync(`/etc/${name}`) && readIfPresent(`/etc/${name}`) !== text,
    )
    .map(([name, text]) => {
      fs.writeFileSync(path.join(folder, name), text);
      return `mount --bind ${name} /etc/${name}`;
    });
}
