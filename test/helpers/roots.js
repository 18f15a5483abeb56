import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { start } from "./process.js";

const ROOTS = process.env.TEST_ROOTS ?? "/var/tmp/source-release-roots";
/** A shared cache that lasts between runs too, since packing a toolchain takes long. */
export const KEPT_CACHE = path.join(ROOTS, "cache");

/** What each root holds beyond `mmdebstrap --variant=apt`. */
const PACKAGES = {
  bare: [],
  full: [
    ...["nodejs", "npm", "python3", "python3-venv", "golang-go", "cargo"],
    ...["default-jdk-headless", "maven", "git", "gcc", "g++", "libc6-dev", "make"],
  ],
  older: ["python3", "python3-venv"],
};

const UNWANTED = ["doc", "man", "info", "locale"].map(
  (name) => `path-exclude=/usr/share/${name}/*`,
);
const DPKG_OPTIONS = [...UNWANTED, "path-include=/usr/share/doc/*/copyright", "force-unsafe-io"];

/**
 * The folder of a Debian 13 root, `bare` or `full`, or of `older`: Debian 12 with its Python and
 * this Node. It is made on first use and kept between runs, so no test may change it.
 */
export async function debianRoot(kind, packages = PACKAGES[kind]) {
  const recipe = createHash("sha256").update(JSON.stringify([packages, DPKG_OPTIONS]));
  const root = path.join(ROOTS, recipe.digest("hex").slice(0, 8), kind);
  if (fs.existsSync(root)) return root;

  fs.mkdirSync(path.dirname(root), { recursive: true });
  const partial = fs.mkdtempSync(`${root}-partial-`);
  try {
    fs.chmodSync(partial, 0o755);
    const { status, stderr } = await start("mmdebstrap", [
      "--variant=apt",
      ...packages.map((name) => `--include=${name}`),
      ...DPKG_OPTIONS.map((option) => `--dpkgopt=${option}`),
      ...aptSettings().map((setting) => `--aptopt=${setting}`),
      // The JDK's packages link their manual pages there.
      '--essential-hook=mkdir -p "$1/usr/share/man/man1"',
      ...[kind === "older" ? "bookworm" : "trixie", partial, debianArchive()],
    ]).done;
    if (status !== 0) throw new Error(`mmdebstrap could not make ${root}:\n${stderr.slice(-3000)}`);
    if (kind === "older") fs.copyFileSync(process.execPath, `${partial}/usr/local/bin/node`);
    // Another run may have made it meanwhile.
    if (!fs.existsSync(root)) fs.renameSync(partial, root);
  } finally {
    execFileSync("rm", ["-rf", "--one-file-system", partial]);
  }
  return root;
}

/** The Debian archive that this machine's apt uses. */
function debianArchive() {
  const args = ["indextargets", "--format", "$(REPO_URI)", "Label: Debian"];
  const archive =
    process.env.TEST_DEBIAN_ARCHIVE ??
    execFileSync("apt-get", args, { encoding: "utf8" }).split("\n")[0];
  if (archive) return archive;
  throw new Error("apt knows no Debian archive. Run apt-get update, or set TEST_DEBIAN_ARCHIVE.");
}

/** This machine's settings for reaching that archive. */
function aptSettings() {
  return execFileSync("apt-config", ["dump", "--no-empty", "Acquire"], { encoding: "utf8" })
    .split("\n")
    .filter((line) => /^Acquire::(https?::|Check-|Retries)/i.test(line));
}
