import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import { parseDistributionName } from "./index/names.js";
import { filenameOf } from "../../support/urls.js";
import { findCommand } from "../../support/paths.js";
import { currentPlatform } from "../../support/platform.js";
import { markersOf } from "./standards/platform-tags.js";
import type { Part } from "../../recipes/recipe.js";

export interface Interpreter {
  /** The real program, outside any virtualenv and behind any version manager's shim. */
  executable: string;
  /** `3.12`. */
  version: string;
  /** The folder of the `pip` package that it can import. */
  pip: string | null;
  /** The values of environment markers. */
  markers: Record<string, string>;
  /** The tag of the wheels that are compiled for it alone, such as `cp312`. */
  abi: string;
  /** `2.36`; empty with another C library. */
  glibc: string;
  /** Whether its pip builds a project that names no back end with the `wheel` package. */
  wantsWheel: boolean;
}

export const PYTHON_OPTION = { python: "The interpreter. Default: python3." };

const PROBE = `
import importlib.util, json, os, sys
pip = importlib.util.find_spec("pip")
inside = sys.prefix != sys.base_prefix
system, _, release, build, machine = os.uname()
full = lambda v: "%d.%d.%d" % v[:3] + ("" if v[3] == "final" else v[3][0].replace("c", "rc") + str(v[4]))
name = sys.implementation.name
try:
    glibc = os.confstr("CS_GNU_LIBC_VERSION").split()[1]
except Exception:
    glibc = ""
try:
    with open(os.path.dirname(pip.origin) + "/_internal/pyproject.py", "rb") as source:
        wants_wheel = b'"wheel"]' in source.read()
except Exception:
    wants_wheel = sys.version_info < (3, 12)
print(json.dumps({
    "markers": {
        "os_name": os.name, "sys_platform": sys.platform, "platform_machine": machine,
        "platform_system": system, "platform_release": release, "platform_version": build,
        "python_version": "%d.%d" % sys.version_info[:2], "python_full_version": full(sys.version_info),
        "implementation_name": name, "implementation_version": full(sys.implementation.version),
        "platform_python_implementation": {"cpython": "CPython", "pypy": "PyPy"}.get(name, name),
    },
    "abi": ("cp%d%d" % sys.version_info[:2] + sys.abiflags if name == "cpython"
            else "%s%d%d_pp%d%d" % (name, *sys.version_info[:2], *sys.implementation.version[:2])),
    "glibc": glibc,
    "wantsWheel": wants_wheel,
    "executable": os.path.realpath(sys.executable) if inside else sys.executable,
    "version": "%d.%d" % sys.version_info[:2],
    "pip": pip and pip.origin and os.path.dirname(pip.origin),
    "ensurepip": bool(importlib.util.find_spec("ensurepip")),
}))`;

const probed = new WeakMap<Part, Interpreter>();

/** Declares the interpreter, and names a missing pip before any part has run. */
export async function requirePython(part: Part): Promise<void> {
  const command = part.options.python || "python3";
  // An interpreter with a path may be one that an earlier part builds.
  if (command.includes("/")) return;
  part.needs({ command, tie });
  if (findCommand(command)) await interpreterOf(part);
}

export async function interpreterOf(part: Part): Promise<Interpreter> {
  const known = probed.get(part);
  if (known) return known;
  const given = part.options.python || "python3";
  const command = given.includes("/") ? path.resolve(part.root, given) : given;
  const printed = await part.run(command, ["-I", "-c", PROBE], { capture: true });
  const found = JSON.parse(printed) as Interpreter & { ensurepip: boolean };
  if (!found.pip && !found.ensurepip) {
    throw new ReleaseError(
      "TOOL_MISSING",
      `The build needs pip, which ${command} does not have.`,
      "Install it: python3-pip or python3-venv on Debian, python3-pip on Fedora.",
    );
  }
  probed.set(part, found);
  return found;
}

/** The markers of CPython `version` on this machine, for an interpreter that cannot be asked. */
export function usualMarkers(version: string): Record<string, string> {
  return {
    ...markersOf(currentPlatform()),
    python_version: version.split(".").slice(0, 2).join("."),
    python_full_version: version,
    implementation_name: "cpython",
    implementation_version: version,
    platform_python_implementation: "CPython",
  };
}

/** A compiled wheel fits one minor version, unless it keeps to the stable ABI. */
function tie(url: string): string | undefined {
  const address = URL.parse(url);
  const abi = address && parseDistributionName(filenameOf(address))?.tags?.abi;
  const [, major, minor] = /^(?:cp|pypy)(\d)(\d+)/.exec(abi ?? "") ?? [];
  return major && `${major}.${minor}`;
}
