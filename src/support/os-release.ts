import fs from "node:fs";
import path from "node:path";
import { readIfPresent } from "./paths.js";

export interface System {
  /** For people, such as `Debian GNU/Linux 13 (trixie)`. */
  name: string;
  /** `ID` and `VERSION_ID`, as in `debian-13`. */
  distribution: string;
  /** Its `ID`, and those of the systems that it is like. */
  family: string[];
}

/** What the os-release file under `root` says. */
export function readSystem(root = "/"): System | undefined {
  // A link to the second may be absolute, and so lead out of the root.
  const file = ["etc/os-release", "usr/lib/os-release"]
    .map((name) => path.join(root, name))
    .find((name) => fs.existsSync(name) && (root === "/" || fs.lstatSync(name).isFile()));
  const fields = new Map(
    [...readIfPresent(file).matchAll(/^(\w+)=(["']?)(.*)\2\s*$/gm)].map(([, name, , value]) => [
      name,
      value!,
    ]),
  );
  const id = fields.get("ID");
  if (!id) return undefined;
  return {
    name: fields.get("PRETTY_NAME") ?? id,
    distribution: [id, fields.get("VERSION_ID") ?? []].flat().join("-"),
    family: [id, ...(fields.get("ID_LIKE")?.split(" ") ?? [])],
  };
}
