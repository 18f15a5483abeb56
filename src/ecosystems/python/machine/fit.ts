import type { Interpreter } from "../interpreter.js";
import { parseDistributionName } from "../index/names.js";
import { compareNumbers } from "../standards/version.js";

/** What decides which files an interpreter wants. */
export type Traits = Pick<Interpreter, "markers" | "abi" | "glibc" | "wantsWheel">;

const OLD_NAMES: Record<string, string> = { 1: "2_5", 2010: "2_12", 2014: "2_17" };

/** Whether the interpreter can install the distribution `filename`, going by its tags. */
export function tagsFit(filename: string, { markers, abi, glibc }: Traits): boolean {
  const tags = parseDistributionName(filename)?.tags;
  if (!tags) return true;
  const minor = Number(markers.python_version!.split(".")[1]);
  const isCPython = markers.implementation_name === "cpython";
  const language = (python: string, wanted: string): boolean => {
    const [, kind, least = ""] = /^([a-z]+)3(\d*)$/.exec(python) ?? [];
    if (wanted === "abi3") return isCPython && !abi.endsWith("t") && Number(least) <= minor;
    if (wanted !== "none") return wanted === abi;
    return kind === "py" ? Number(least) <= minor : kind !== undefined && Number(least) === minor;
  };
  const system = (tag: string): boolean => {
    if (tag === "any") return true;
    if (tag.startsWith("macosx")) return markers.sys_platform === "darwin";
    if (markers.sys_platform !== "linux" || !tag.endsWith(markers.platform_machine!)) return false;
    const least = leastGlibc(tag);
    if (least) return glibc !== "" && compareNumbers(numbers(glibc), numbers(least)) >= 0;
    return tag.startsWith("musl") ? glibc === "" : tag.startsWith("linux");
  };
  return (
    tags.python
      .split(".")
      .some((python) => tags.abi.split(".").some((tag) => language(python, tag))) &&
    tags.platform.split(".").some(system)
  );
}

/** The oldest glibc that a manylinux tag allows. */
export function leastGlibc(tag: string): string | undefined {
  const [, old, stated] = /^manylinux(?:(\d+)|_(\d+_\d+))_/.exec(tag) ?? [];
  return (stated ?? OLD_NAMES[old ?? ""])?.replace("_", ".");
}

function numbers(version: string): number[] {
  return version.split(".").map(Number);
}
