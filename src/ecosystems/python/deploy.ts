import fs from "node:fs";
import path from "node:path";
import { isInside, readIfPresent, realPath } from "../../support/paths.js";
import { TOOLCHAINS } from "../../support/standalone.js";
import type { Deployment, Part } from "../../recipes/recipe.js";
import { isOtherBuild, releaseFiles } from "../../recipes/release-layout.js";
import { copyPackage } from "./copy-package.js";
import { runTimePackages } from "./inventory/virtualenv.js";
import { originOf, Virtualenv } from "./virtualenv.js";

const TOOL_FOLDER = /^(__pycache__|node_modules|\.git|\.tox|\.\w+_cache|.*\.egg-info)$/;

/** Files that do not compile, such as templates, are passed over as pip passes them over. */
const COMPILE = `
import compileall, py_compile, sys
compileall.compile_dir(sys.argv[1], ddir=sys.argv[2], force=True, quiet=2,
    invalidation_mode=py_compile.PycInvalidationMode.CHECKED_HASH)`;

/** Copies the run-time part of the built virtualenv, keeping the project's layout. It fetches nothing. */
export async function deployVirtualenv(part: Part, target: Deployment): Promise<void> {
  const venv = Virtualenv.of(part);
  const moved = (file: string, root: string): string =>
    path.join(root, path.relative(part.root, file));
  const packages = await runTimePackages(part, venv);
  const own = packages
    .flatMap((installed) => originOf(installed) ?? [])
    .filter(({ folder }) => folder);
  const directory = part.path("directory", ".");
  // An application that is no package runs from its folder, and so does one installed as editable.
  const folders = own.filter(({ editable }) => editable).map(({ folder }) => folder!);
  if (!own.some(({ folder }) => folder === directory)) folders.push(directory);
  for (const folder of new Set(folders)) copySource(part, folder, moved(folder, target.staging));

  copyInterpreter(part, venv, target);
  const move = { root: part.root, ...target, python: moved(venv.python, target.directory) };
  for (const installed of packages) {
    part.signal?.throwIfAborted();
    const scripts = copyPackage(installed, move).filter((file) => path.dirname(file) === venv.bin);
    if (!originOf(installed)?.folder) continue;
    for (const script of scripts)
      target.launcher(path.basename(script), path.relative(part.root, script));
  }
  // Packaging changes files' times, so the compiled files go by their sources' digests.
  const places = [target.staging, target.directory].map((root) => moved(venv.sitePackages, root));
  fs.mkdirSync(places[0]!, { recursive: true });
  await part.run(venv.python, ["-I", "-B", "-W", "ignore", "-c", COMPILE, ...places]);
}

function copyInterpreter(part: Part, venv: Virtualenv, target: Deployment): void {
  const copy = new Virtualenv(path.join(target.staging, path.relative(part.root, venv.folder)));
  const executable = followOut(venv.python, venv.folder);
  const settings = readIfPresent(path.join(venv.folder, "pyvenv.cfg"))
    .split("\n")
    .filter((line) => /^(home|include-system-site-packages|version(_info)?) =/.test(line));
  const relocate = (text: string): string =>
    text.replace(`${part.root}/`, () => `${target.directory}/`);
  if (isInside(part.root, executable) && !isInside(path.join(part.root, TOOLCHAINS), executable))
    part.warn(`its interpreter was built in the project. Take it along with package:include.`);
  fs.mkdirSync(copy.bin, { recursive: true });
  fs.writeFileSync(path.join(copy.folder, "pyvenv.cfg"), `${settings.map(relocate).join("\n")}\n`);
  const links = { "bin/python": relocate(executable), "bin/python3": "python", lib64: "lib" };
  for (const [name, to] of Object.entries(links)) {
    if (realPath(path.join(venv.folder, name)) === path.join(venv.folder, name)) continue;
    fs.rmSync(path.join(copy.folder, name), { force: true });
    fs.symlinkSync(to, path.join(copy.folder, name));
  }
}

/** Follows `link` until it leaves `folder`, and no further, as `venv` does. */
function followOut(link: string, folder: string): string {
  const next = path.resolve(path.dirname(link), fs.readlinkSync(link));
  return isInside(folder, next) ? followOut(next, folder) : next;
}

function copySource(part: Part, folder: string, copy: string): void {
  const ours = releaseFiles(part);
  const filter = (file: string): boolean =>
    !ours.includes(file) && !TOOL_FOLDER.test(path.basename(file)) && !isOtherBuild(file);
  fs.cpSync(folder, copy, { recursive: true, verbatimSymlinks: true, filter });
}
