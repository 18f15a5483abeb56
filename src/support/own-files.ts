import fs from "node:fs";
import { fileURLToPath } from "node:url";

/** A file of this package, seen from dist/ or, in tests, from this source file. The engine has none. */
export function ownFile(name: string): string {
  const root = import.meta.url.endsWith(".ts") ? "../.." : "..";
  return fileURLToPath(new URL(`${root}/${name}`, import.meta.url));
}

export function ownVersion(): string {
  return (JSON.parse(fs.readFileSync(ownFile("package.json"), "utf8")) as { version: string })
    .version;
}
