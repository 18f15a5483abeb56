import path from "node:path";
import semver from "semver";
import type { Project } from "./project.js";

/** Most managers only log this, or say nothing. */
export function warnOfWrongNode({ part, top, workspaces }: Project): void {
  const { node } = process.versions;
  const wanted = new Map<string, string>();
  for (const { folder, json } of [top, ...workspaces]) {
    const range = json.engines?.node;
    if (typeof range !== "string" || !semver.validRange(range, { loose: true })) continue;
    if (
      !semver.satisfies(node, range, { loose: true, includePrerelease: true }) &&
      !wanted.has(range)
    )
      wanted.set(range, path.relative(part.root, path.join(folder, "package.json")));
  }
  for (const [range, file] of wanted)
    part.warn(`"engines" in ${file} asks for Node ${range}, and this is Node ${node}.`);
}
