import fs from "node:fs";
import { fileURLToPath } from "node:url";

/** A file of this package. Both src/ and dist/ lie straight under its root. The engine has none. */
export function ownFile(name: string): string {
  return fileURLToPath(new URL(`../${name}`, import.meta.url));
}

export function ownVersion(): string {
  return (JSON.parse(fs.readFileSync(ownFile("package.json"), "utf8")) as { version: string })
    .version;
}
