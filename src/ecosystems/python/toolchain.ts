import path from "node:path";
import semver from "semver";
import { readToml } from "../../config/toml.js";
import {
  nearestFile,
  type Toolchain,
  type ToolchainRequest,
  type ToolchainSource,
  unavailable,
  unreadableWish,
  versionFile,
  type Wish,
} from "../toolchain.js";
import { copyPython } from "./toolchain/copy.js";
import { fetchPython, pythonBuilds } from "./toolchain/distribution.js";
import { installedPythons } from "./toolchain/installed.js";

export const toolchain: ToolchainSource = {
  commands: /^python(3(\.\d+)?)?$/,
  interpreter: true,
  find,
};

/** Where the project allows it, the minor version is that of this machine's `python3`. */
async function find(request: ToolchainRequest): Promise<Toolchain[]> {
  const wishes = readWishes(request);
  const fits = ({ version }: { version: string }): boolean =>
    wishes.every(({ range }) => semver.satisfies(version, range));
  const installed = (await installedPythons(request)).filter(fits);
  const builds = (await pythonBuilds(request)).filter(fits);
  const minorOf = ({ version }: { version: string }): number => semver.minor(version);
  for (const minor of new Set([...installed, ...builds].map(minorOf))) {
    const build = builds.find((each) => minorOf(each) === minor);
    let found = build && (await fetchPython(request, build));
    for (const python of installed.filter((each) => minorOf(each) === minor))
      found ??= await copyPython(python, request);
    if (found) return [found];
  }
  throw unavailable(
    "Python",
    wishes,
    "A distribution's Python cannot be moved. Name a mirror of python-build-standalone in [mirrors], install one here with pyenv or uv, or add --on MACHINE to ship the target's own package.",
  );
}

function readWishes({ root, parts }: ToolchainRequest): Array<Wish & { range: string }> {
  return parts.flatMap(({ folder, options }) => {
    const named = /^python(3\.\d+)$/.exec(options.python ?? "")?.[1];
    const pinned = named
      ? [{ file: "The option python", text: named }]
      : versionFile(root, folder, [".python-version"], /^python$/);
    const file = nearestFile(root, folder, "pyproject.toml");
    const text =
      file && readToml<{ project?: Record<string, unknown> }>(file)?.project?.["requires-python"];
    const required = typeof text === "string" ? [{ file: path.relative(root, file!), text }] : [];
    return [
      ...pinned.map((wish) => {
        const range = /^(?:c?python[-@]?)?(\d+(\.\d+){0,2})$/.exec(wish.text)?.[1];
        if (!range) throw unreadableWish(wish, "Python", "3.12");
        return { ...wish, range };
      }),
      ...required.flatMap((wish) =>
        wish.text
          .split(",")
          .filter((clause) => clause.trim())
          .map((clause) => ({ ...wish, range: rangeOf(clause, wish) })),
      ),
    ];
  });
}

/** One clause of a version specifier, as an npm range. */
function rangeOf(clause: string, wish: Wish): string {
  const [, operator, version, star] =
    /^(===?|~=|!=|[<>]=?)v?(\d+(?:\.\d+){0,2})(?:(\.\*)|[\w.]*)$/.exec(clause.replace(/\s/g, "")) ??
    [];
  if (!operator || !version) throw unreadableWish(wish, "Python", ">=3.12");
  const whole = semver.coerce(version)!.version;
  const matched = star ? version : whole;
  if (operator.startsWith("==")) return matched;
  if (operator === "!=") return `<${matched} || >${matched}`;
  return operator === "~=" ? `>=${whole} ${version.replace(/\.\d+$/, "")}` : operator + whole;
}
