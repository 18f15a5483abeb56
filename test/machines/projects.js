import fs from "node:fs";
import path from "node:path";
import { ROOT } from "../helpers/cli.js";
import { folder, write } from "../helpers/files.js";

/** A Python project that needs a compiled wheel. Its command prints the version that it runs on. */
export const WHEEL_APP = {
  "pyproject.toml": `[build-system]
requires = ["setuptools>=77"]
build-backend = "setuptools.build_meta"
[project]
name = "wheel-app"
version = "1.0.0"
dependencies = ["markupsafe==3.0.3"]
[project.scripts]
wheel-app = "wheel_app:main"
`,
  "wheel_app.py": `import ctypes, sqlite3, ssl, sys
from markupsafe import _speedups
def main():
    print(_speedups._escape_inner("<b>"), "%d.%d" % sys.version_info[:2])
`,
};

/** One project with a part for each of `recipes`, in a folder that holds the sample of its name. */
export function combined(recipes) {
  const root = path.join(folder(), "combined");
  for (const name of Object.keys(recipes)) {
    if (name === "wheel-app") write(path.join(root, name), WHEEL_APP);
    else fs.cpSync(path.join(ROOT, "samples", name), path.join(root, name), { recursive: true });
  }
  const sections = Object.entries(recipes).map(([name, recipe]) => {
    const place = recipe === "buildout" ? `config = ${name}/buildout.cfg` : `directory = ${name}`;
    return `[${name}]\nrecipe = ${recipe}\n${place}\n`;
  });
  const parts = Object.keys(recipes).join(" ");
  return write(root, { "release.cfg": `[release]\nparts = ${parts}\n${sections.join("")}` });
}
