import path from "node:path";
import type { Dependency } from "../../../cache/dependency.js";
import { words } from "../../vendor.js";

/** Paths are from the source's top folder. */
interface Placing {
  venv: string;
  store: string;
  packages: readonly Dependency[];
  /** The folder of an application that is no package, and runs from there. */
  application?: string;
}

/** Gives the scripts of the virtualenv in the current folder the interpreter's final path. */
const RELOCATE = [
  "import os, pathlib, sys",
  "old, new = (os.fsencode(os.path.normpath(name)) for name in sys.argv[1:])",
  'files = [(f, f.read_bytes()) for f in pathlib.Path("bin").iterdir() if f.is_file() and not f.is_symlink()]',
  '[f.write_bytes(text.replace(old, new)) for f, text in files if text.startswith(b"#!")]',
].join("; ");

/** A shell line that copies the built virtualenv, less what run time does not need. */
export function placeScript({ venv, store, packages, application }: Placing): string {
  const named = (run: boolean): string[] =>
    packages.filter(({ need }) => (need === "run") === run).map(({ name }) => name);
  const unneeded = [...new Set(["pip", "setuptools", ...named(false)])].filter(
    (name) => !named(true).includes(name),
  );
  const leftOut = [
    venv,
    `./${store}`,
    "./vendor-*",
    "./debian",
    "./.pc",
    "__pycache__",
    "node_modules",
  ];
  const under = (variable: string, name: string): string =>
    `"$${variable}"/${words(path.normalize(name))}`;
  const python = "bin/python -I -B";
  return [
    ...(application
      ? [
          `${words("tar", "-cf", "-", ...leftOut.map((name) => `--exclude=${name}`), application)} | tar -xf - -C "$STAGING"`,
        ]
      : []),
    `old="$(pwd -P)"/${words(venv)} new=${under("DIRECTORY", venv)}`,
    `mkdir -p ${under("STAGING", venv)} && cp -a "$old/." ${under("STAGING", venv)} && cd ${under("STAGING", venv)}`,
    ...(unneeded.length > 0
      ? [`${python} ${words("-m", "pip", "uninstall", "-q", "-y", ...unneeded)}`]
      : []),
    "rm -f bin/[aA]ctivate* && sed -i '/^command /d' pyvenv.cfg",
    "find lib '(' -name __pycache__ -o -name direct_url.json ')' -prune -exec rm -r {} + && rm -rf bin/__pycache__",
    `${python} -c ${words(RELOCATE)} "$old" "$new"`,
    // As for pip, a file that does not compile, such as a template, is no failure.
    `{ ${python} -m compileall -qq -d "$new/lib" --invalidation-mode checked-hash lib || true; }`,
  ].join(" && ");
}
