#!/bin/sh
# Builds this project with no network, on the toolchains in release-distributions/.
# Written by source-release. It needs a POSIX shell and tar. For the commands, run: sh @SCRIPT@ --help
# Its variables start with sr_, since one that was inherited would reach the build changed.

fail() {
  printf 'error %s: %s\n%s\n' "$1" "$2" "$3" >&2
  exit 1
}

damaged() {
  fail RELEASE_DAMAGED "$1 is missing, or not as released." "Copy the archive again and unpack it anew."
}

not_unpacked() {
  fail SYSTEM_ERROR "$1 could not be unpacked in $sr_root." \
    "Check that this user may write there, and that the disk has room."
}

# Each takes a toolchain's archive, its digest, and the folder that it unpacks into.
is_unpacked() {
  [ -f "$sr_root/$3/.unpacked-$2" ] && return
  sr_archive=$sr_root/release-distributions/$1
  [ -f "$sr_archive" ] || damaged "release-distributions/$1"
  command -v tar >/dev/null 2>&1 ||
    fail TOOL_MISSING 'The command "tar" was not found.' "Install it, or add its folder to PATH."
  return 1
}

use_node() {
  sr_node=$sr_root/$3/bin/node
  sr_path=$sr_root/$3/bin
  is_unpacked "$@" && return
  # Without any of these, Node checks its own archive below.
  for sr_hash in sha256sum 'shasum -a 256' 'openssl dgst -sha256' sha256; do
    sr_sum=$($sr_hash 2>/dev/null <"$sr_archive") || continue
    case $sr_sum in *"$2"*) break ;; *) damaged "release-distributions/$1" ;; esac
  done
  (cd "$sr_root" && tar -xof - <"$sr_archive") || not_unpacked "$1"
  "$sr_node" --version >/dev/null ||
    fail TOOLCHAIN_MISMATCH "The Node that ships, which is for @PLATFORM@, does not start on this machine." \
      "Unpack the release where programs may run (not on a noexec mount), or make it again with --on MACHINE."
  check "$@"
  true >"$sr_root/$3/.unpacked-$2" || not_unpacked "$1"
}

use_toolchain() {
  sr_path=$sr_path:$sr_root/$3/bin
  is_unpacked "$@" && return
  check "$@"
  # tar may close the pipe at the archive's end, ahead of its padding.
  "$sr_node" --input-type=commonjs -e 'process.stdout.on("error", () => {});
    fs.createReadStream(process.argv[1]).pipe(zlib.createGunzip({ chunkSize: 1 << 18 })).pipe(process.stdout)' "$sr_archive" |
    (cd "$sr_root" && tar -xof -) || not_unpacked "$1"
  true >"$sr_root/$3/.unpacked-$2" || not_unpacked "$1"
}

check() {
  "$sr_node" --input-type=commonjs -e 'const hash = require("node:crypto").createHash("sha256");
    fs.createReadStream(process.argv[1], { highWaterMark: 1 << 20 }).on("data", (data) => hash.update(data))
      .on("end", () => process.exit(hash.digest("hex") === process.argv[2] ? 0 : 1))' "$sr_archive" "$2" ||
    damaged "release-distributions/$1"
}

case $0 in /*) sr_root=${0%/*}/ ;; */*) sr_root=./${0%/*} ;; *) sr_root=. ;; esac
sr_root=$(CDPATH='' cd -P "$sr_root" && pwd -P) || exit
case $sr_root in *:*)
  fail SYSTEM_ERROR "$sr_root has a colon in its path, so it cannot be on PATH." "Unpack the release somewhere else." ;;
esac
[ -f "$sr_root/@INSTALLER@" ] || damaged @INSTALLER@

@TOOLCHAINS@

unset @UNSET@
PATH=$sr_path${PATH:+:$PATH}
export PATH
exec "$sr_node" "$sr_root/@INSTALLER@" "$@"
