import type { Platform } from "../support/platform.js";

const SYSTEMS = {
  linux: ["linux"],
  darwin: ["macosx", "macos", "darwin"],
  win32: ["windows", "win32"],
  cygwin: ["cygwin"],
  sunos: ["solaris"],
  freebsd: ["freebsd"],
  openbsd: ["openbsd"],
  netbsd: ["netbsd"],
  aix: ["aix"],
};

const PROCESSORS = {
  x64: ["x64", "x86_64", "amd64"],
  arm64: ["arm64", "aarch64"],
  ia32: ["ia32", "x86"],
  arm: ["arm"],
  ppc64: ["ppc64"],
  s390x: ["s390x"],
  riscv64: ["riscv64"],
  loong64: ["loong64"],
};

/** Every word that a condition may use, and whether it holds on `platform`. */
export function platformWords({ os, arch, musl }: Platform): Map<string, boolean> {
  const bits64 = /64|s390x/.test(arch);
  const bigEndian = arch === "s390x" || os === "aix";
  return new Map([
    ...choose(SYSTEMS, os),
    ...choose(PROCESSORS, arch),
    ["posix", os !== "win32"],
    ["bits64", bits64],
    ["bits32", !bits64],
    ["big_endian", bigEndian],
    ["little_endian", !bigEndian],
    ["musl", musl],
    ["glibc", os === "linux" && !musl],
    ["true", true],
    ["false", false],
  ]);
}

function choose(table: Record<string, string[]>, actual: string): [string, boolean][] {
  return Object.entries(table).flatMap(([name, words]) =>
    words.map((word): [string, boolean] => [word, name === actual || words.includes(actual)]),
  );
}
