import type { Platform } from "../../../support/platform.js";

const MACHINES: Record<string, string> = {
  x64: "x86_64",
  arm64: "aarch64",
  arm: "armv7l",
  ia32: "i686",
  ppc64: "ppc64le",
  loong64: "loongarch64",
};

/** The platform tags of wheels that fit. Those that run on the most systems come first. */
export function wheelPlatforms({ os, arch, musl }: Platform): string[] {
  const machine = MACHINES[arch] ?? arch;
  if (os === "win32") return [{ x64: "win_amd64", ia32: "win32" }[arch] ?? `win_${arch}`];
  if (os === "darwin")
    return [11, 12, 13, 14, 15].map(
      (major) => `macosx_${major}_0_${arch === "x64" ? machine : arch}`,
    );
  if (os !== "linux") return [`${os}_${machine}`];
  const libraries = musl
    ? ["musllinux_1_1", "musllinux_1_2"]
    : [
        "manylinux2014",
        ...[17, 12, 5, 24, 26, 27, 28, 31, 34, 35, 36, 38, 39].map(
          (minor) => `manylinux_2_${minor}`,
        ),
      ];
  return [...libraries, "linux"].map((library) => `${library}_${machine}`);
}

export function markersOf({ os, arch }: Platform): Record<string, string> {
  const machines: Record<string, Record<string, string>> = {
    win32: { x64: "AMD64", arm64: "ARM64", ia32: "x86" },
    darwin: { arm64: "arm64" },
  };
  return {
    sys_platform: os,
    os_name: os === "win32" ? "nt" : "posix",
    platform_system:
      os === "win32" ? "Windows" : os[0]!.toUpperCase() + os.slice(1).replace("bsd", "BSD"),
    platform_machine: machines[os]?.[arch] ?? MACHINES[arch] ?? arch,
  };
}
