import fs from "node:fs";
import path from "node:path";
import { isFile, isInside, realPath } from "../../../support/paths.js";
import { readProcess } from "../../../support/processes.js";
import {
  type Copy,
  copyFiles,
  extraLibraries,
  filesUnder,
  linkCommands,
} from "../../toolchain-copy.js";
import type { Toolchain, ToolchainRequest } from "../../toolchain.js";
import { PYTHON } from "./distribution.js";
import type { InstalledPython } from "./installed.js";
import { setSearchPath } from "./search-path.js";

/** Stands for the place where it was installed. Python finds its real one from its program. */
const NOWHERE = "/install";

/** Tests, Tk, and what users have added: a package that a build needs must be downloaded. */
const LEFT_OUT =
  /^(test|idlelib|tkinter|turtledemo|turtle\.py|sitecustomize\.py|EXTERNALLY-MANAGED)$|\/tests?$|\.a$|^lib-dynload\/(_tkinter|nis|_test\w*)\.|^site-packages\/(?!pip($|\/|-[\d.]+\.dist-info))/;

/** Files that do not compile, such as lib2to3's samples, are passed over. */
const COMPILE = `import compileall, py_compile, sys
compileall.compile_dir(sys.argv[1], ddir=sys.argv[2], quiet=2,
    invalidation_mode=py_compile.PycInvalidationMode.CHECKED_HASH)`;

/** A Python with a prefix of its own, with the shared libraries that its modules load. */
export async function copyPython(
  python: InstalledPython,
  request: ToolchainRequest,
): Promise<Toolchain | undefined> {
  const { version, prefix } = python;
  const name = `python${version.replace(/\.\d+$/, "")}`;
  const program = path.join(prefix, "bin", name);
  if (realPath(prefix) === "/usr" || !isFile(program) || /^3\.[0-6]\./.test(version))
    return undefined;
  const files: Copy = new Map([
    [`bin/${name}`, program],
    ...filesUnder(path.join(prefix, "lib", name), `lib/${name}`, LEFT_OUT),
    ...filesUnder(path.join(prefix, "include", name), `include/${name}`),
  ]);
  const modules = [...files.values()].filter((file) => file.endsWith(".so"));
  const libraries = await extraLibraries([program, ...modules], request);
  if (!libraries) return undefined;
  if (libraries.size > 0 && !setSearchPath(fs.readFileSync(program), "$ORIGIN/../lib"))
    return undefined;
  for (const [library, file] of libraries) files.set(`lib/${library}`, file);

  const stage = async (folder: string): Promise<void> => {
    copyFiles(files, folder);
    for (const place of files.keys()) detach(folder, place, prefix);
    linkCommands(folder, { python: name, python3: name });
    // A prefix is read-only for its users, so Python could not keep what it compiles there.
    const args = [
      "-B",
      "-S",
      "-W",
      "ignore",
      "-c",
      COMPILE,
      `lib/${name}`,
      `${NOWHERE}/lib/${name}`,
    ];
    const env = { PYTHONHASHSEED: "0", LC_ALL: "C.UTF-8" };
    await readProcess(path.join(folder, "bin", name), args, {
      cwd: folder,
      env,
      signal: request.signal,
    });
  };
  const foreign = [...libraries].filter(
    ([library, file]) => !library.startsWith("libpython") || !isInside(prefix, file),
  );
  return {
    ...PYTHON,
    version,
    sources: [],
    copied: [...files.values()],
    libraries: foreign.map(([library]) => library),
    stage,
  };
}

/** Takes `prefix` out of a copied file, and has a binary look for libraries in the copy. */
function detach(folder: string, place: string, prefix: string): void {
  const file = path.join(folder, place);
  const before = fs.readFileSync(file).toString("latin1");
  const isBinary = before.includes("\0");
  const old = Buffer.from(prefix).toString("latin1");
  // A binary keeps its length, and the last name too: linkers let "3.12.1" be the end of such a path.
  const kept = old.lastIndexOf("/");
  const standIn = isBinary ? NOWHERE.padEnd(kept, "/") + old.slice(kept) : NOWHERE;
  // A path as short as /usr/local is in many files for other reasons, and tells nothing of this machine.
  const text = kept < NOWHERE.length ? before : before.replaceAll(old, () => standIn);
  const content = Buffer.from(text, "latin1");
  const way = path.relative(path.dirname(place), "lib");
  const relinked = isBinary && setSearchPath(content, way ? `$ORIGIN/${way}` : "$ORIGIN");
  if (relinked || text !== before) fs.writeFileSync(file, content);
}
