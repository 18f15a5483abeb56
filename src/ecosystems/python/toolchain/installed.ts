import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import semver from "semver";
import { findCommand, isFile, isFolder } from "../../../support/paths.js";
import { runProcess } from "../../../support/processes.js";
import type { ToolchainRequest } from "../../toolchain.js";

export interface InstalledPython {
  version: string;
  /** Outside any virtualenv. */
  prefix: string;
}

const PROBE = `import platform, sys
if platform.python_implementation() == "CPython" and not sys.abiflags:
    print(platform.python_version(), sys.base_prefix)`;

/** This machine's `python3`, then those that pyenv and uv have installed, newest first. */
export async function installedPythons({
  temporary: cwd,
  signal,
}: ToolchainRequest): Promise<InstalledPython[]> {
  const found =
    findCommand("python3") &&
    (await runProcess("python3", ["-I", "-S", "-c", PROBE], { cwd, signal }));
  const [, version, prefix] = /^(3\.\d+\.\d+) (.+)/.exec(found ? found.stdout : "") ?? [];
  const { PYENV_ROOT, UV_PYTHON_INSTALL_DIR, XDG_DATA_HOME } = process.env;
  const home = os.homedir();
  const managed = [
    path.join(PYENV_ROOT ?? path.join(home, ".pyenv"), "versions"),
    UV_PYTHON_INSTALL_DIR ??
      path.join(XDG_DATA_HOME ?? path.join(home, ".local/share"), "uv/python"),
  ]
    .filter(isFolder)
    .flatMap((folder) =>
      fs
        .readdirSync(folder)
        .sort()
        .flatMap((name) => {
          const version = /^(?:cpython-)?(3\.\d+\.\d+)(?:$|-)/.exec(name)?.[1];
          const prefix = path.join(folder, name);
          return version && isFile(path.join(prefix, "bin/python3")) ? { version, prefix } : [];
        }),
    )
    .sort((a, b) => semver.rcompare(a.version, b.version));
  return [...(version && prefix ? [{ version, prefix }] : []), ...managed];
}
