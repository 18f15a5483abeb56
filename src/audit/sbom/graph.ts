import type { Component } from "../components.js";

/** `undefined` stands for the project. */
export type Edge = [parent: Component | undefined, child: Component];

/** Who needs whom. What nothing is known to need hangs under the project. */
export function edgesOf(components: readonly Component[]): Edge[] {
  const byKey = new Map(components.map((it) => [it.key, it]));
  return components.flatMap((child) => {
    const holder = child.origin?.kind === "inside" ? [child.origin.parent] : [];
    const keys = child.neededBy?.length ? child.neededBy : holder;
    const parents = new Set(keys.map((key) => byKey.get(key)).filter((it) => it !== child));
    return (parents.size > 0 ? [...parents] : [undefined]).map((parent): Edge => [parent, child]);
  });
}
