import fs from "node:fs";

/** Named as Node names them: `os` is a `process.platform` and `arch` a `process.arch`. */
export interface Platform {
  os: string;
  arch: string;
  musl: boolean;
}

const SYSTEMS = "linux|darwin|win32|freebsd|openbsd|netbsd|sunos|aix|android";
const ARCHITECTURES = "x64|arm64|arm|ia32|ppc64|s390x|riscv64|loong64";

export function currentPlatform(): Platform {
  return { os: process.platform, arch: process.arch, musl: usesMusl() };
}

/** `OS-ARCH[-musl]`. */
export function platformName({ os, arch, musl }: Platform): string {
  return `${os}-${arch}${musl ? "-musl" : ""}`;
}

export function parsePlatform(name: string): Platform | undefined {
  const [, os, arch, musl] =
    new RegExp(`^(${SYSTEMS})-(${ARCHITECTURES})(-musl)?$`).exec(name) ?? [];
  return os && arch && (!musl || os === "linux") ? { os, arch, musl: Boolean(musl) } : undefined;
}

function usesMusl(): boolean {
  try {
    return fs.readFileSync("/proc/self/maps", "latin1").includes("ld-musl-");
  } catch {
    return false;
  }
}
