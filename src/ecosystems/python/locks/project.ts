import path from "node:path";
import { listed } from "../../../support/text.js";
import type { Part } from "../../../recipes/recipe.js";
import { interpreterOf } from "../interpreter.js";
import { type Package, readPackage } from "../inventory/package.js";
import { installMore, installWanted } from "../pip-install.js";
import { projectRequirement, usualRequirements } from "../pip-wanted.js";
import { readText } from "../project-files.js";
import { markerHolds } from "../standards/marker.js";
import { follow, parseRequirements } from "../standards/requirement.js";
import { Virtualenv } from "../virtualenv.js";
import { runTimeChoice, selected } from "./choose.js";
import { installLocked, isProject } from "./install.js";
import type { LockFile } from "./lock-file.js";

/** Pipenv and older Poetry leave these out of a lock file, since their virtualenvs start with them. */
const TAKEN_FOR_GRANTED = ["setuptools", "wheel"];

/** Installs what `lock` gives for run time, and then the project and the `linked` folders. */
export async function installLockedProject(
  part: Part,
  lock: LockFile,
  linked: string[],
): Promise<void> {
  const { markers } = await interpreterOf(part);
  const choice = runTimeChoice(part, lock);
  await installLocked(part, lock, "run", choice);
  const locked = selected(lock, choice, markers);
  const isListed = locked.some((item) => isProject(part, lock, item));
  const packages = projectRequirement(part, choice.extras, isListed);
  await installWanted(part, "run", { packages, linked, alone: true });

  const directory = part.path("directory", ".");
  const usual = usualRequirements(directory).map((name) => path.join(directory, name));
  const unread = part.options.requirements === undefined && part.options.lock === undefined;
  // A Pipfile may hold only the developers' tools.
  if (unread && locked.length === 0) await installMore(part, "run", { files: usual });
  else if (unread) warnOfOthers(part, lock, usual, markers);
  await supplyMissing(part, lock, choice.extras, markers);
}

/** A lock file that was made on another platform, or apart from the project's metadata, can lack a package. */
async function supplyMissing(
  part: Part,
  lock: LockFile,
  extras: string[],
  markers: Record<string, string>,
): Promise<void> {
  const directory = path.relative(part.root, part.path("directory", ".")) || ".";
  const all = Virtualenv.of(part)
    .installed()
    .flatMap(({ info }) => readPackage(info, part.root) ?? []);
  const isOwn = ({ origin }: Package): boolean =>
    origin?.kind === "source" && origin.path === directory;
  const roots = all.map((item) => ({
    name: item.name,
    extras: isOwn(item) ? extras : [],
    range: "",
  }));
  const [supplied, lacking] = [new Set<string>(), new Set<string>()];
  const apart = /Pipfile|pylock/.test(lock.name);
  follow(
    roots,
    markers,
    ({ name }) => all.find((item) => item.name === name),
    ({ name, extras, range }, from, to) => {
      if (to || !from) return;
      const wanted = name + (extras.length > 0 ? `[${extras.join()}]` : "") + range;
      // With no range, it may be a URL, which must not become a name on the index.
      const byName =
        range !== "" || !readText(`${from.info}/METADATA`).match(/^Requires-Dist:.*@/m);
      if (TAKEN_FOR_GRANTED.includes(name) || (apart && isOwn(from) && byName))
        supplied.add(wanted);
      else lacking.add(`${wanted}, which ${from.name} requires`);
    },
  );
  await installMore(part, "run", { packages: [...supplied] });
  if (part.release.mode === "install") return;
  if (supplied.size > 0)
    part.warn(
      `${lock.name} leaves these out, so pip picked their versions:${listed([...supplied])}`,
    );
  if (lacking.size > 0)
    part.warn(
      `${lock.name} lacks these, so they are not installed. ${lock.renew}${listed([...lacking])}`,
    );
}

function warnOfOthers(
  part: Part,
  lock: LockFile,
  files: string[],
  markers: Record<string, string>,
): void {
  if (part.release.mode === "install") return;
  const everything = { groups: lock.groups, extras: lock.extras ?? [] };
  const known = [...lock.select(everything, markers), ...Virtualenv.of(part).installed()];
  for (const file of files) {
    const others = parseRequirements(
      readText(file)
        .replace(/\s#.*|\\$/gm, "")
        .split("\n"),
    )
      .filter(
        ({ name, marker }) =>
          markerHolds(marker, markers) && !known.some((item) => item.name === name),
      )
      .map(({ name }) => name);
    if (others.length === 0) continue;
    part.warn(
      `${lock.name} is installed, and not ${path.relative(part.root, file)}, which also names ${others.join(", ")}. To take that file instead, pass ${part.name}:lock=false.`,
    );
  }
}
