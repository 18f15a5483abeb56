import fs from "node:fs";
import path from "node:path";
import { debianRoot } from "../../test/helpers/roots.js";
import { folder, KEPT, sh } from "./bench.js";

const PACK = `
  npm=$(dirname "$(dirname "$(readlink -f "$(command -v npm)")")")
  mkdir -p usr/local/bin usr/local/lib/node_modules
  cp "$3" usr/local/bin/node
  cp -rL "$npm" usr/local/lib/node_modules/npm
  for name in npm npx; do ln -s "../lib/node_modules/npm/bin/$name-cli.js" "usr/local/bin/$name"; done
  tar czf "$2.partial" --exclude='./dev/*' -C "$1" . -C "$PWD" ./usr/local
  mv "$2.partial" "$2"`;

/** A tarball of a Debian root with this machine's Node and npm, so that only `--on` differs. */
export async function rootWithNode() {
  const file = path.join(KEPT, `debian-node-${process.versions.node}.tgz`);
  if (!fs.existsSync(file))
    await sh(PACK, { cwd: folder() }, await debianRoot("bare"), file, process.execPath);
  return file;
}
