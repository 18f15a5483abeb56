import path from "node:path";
import { ReleaseError } from "../../support/errors.js";
import { parseDistributionName } from "./index/names.js";
import { filenameOf } from "../../support/urls.js";
import { findCommand } from "../../support/paths.js";
import type { Part } from "../../recipes/recipe.js";

interface Interpreter {
  /** The real program, outside any virtualenv and behind any version manager's shim. */
  executable: string;
  /** `3.12`. */
  version: string;
  /** The folder of the `pip` package that it can import. */
  pip: string | null;
}

export const PYTHON_OPTION = { python: "The interpreter. Default: python3." };

const PROBE = `
import importlib.util, json, os, sys
pip = importlib.util.find_spec("pip")
inside = sys.prefix != sys.base_prefix
print(json.dumps({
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

/** A compiled wheel fits one minor version, unless it keeps to the stable ABI. */
function tie(url: string): string | undefined {
  const address = URL.parse(url);
  const abi = address && parseDistributionName(filenameOf(address))?.tags?.abi;
  const [, major, minor] = /^(?:cp|pypy)(\d)(\d+)/.exec(abi ?? "") ?? [];
  return major && `${major}.${minor}`;
}
