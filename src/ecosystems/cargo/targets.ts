import { parsePlatform } from "../../support/platform.js";

const ARCHITECTURES: Record<string, string> = {
  x64: "x86_64",
  arm64: "aarch64",
  arm: "armv7",
  ia32: "i686",
  ppc64: "powerpc64le",
  riscv64: "riscv64gc",
  loong64: "loongarch64",
};

const SYSTEMS: Record<string, string> = {
  darwin: "apple-darwin",
  win32: "pc-windows-msvc",
  sunos: "unknown-illumos",
  android: "linux-android",
  aix: "ibm-aix",
};

/** Rust's name for the platform `OS-ARCH[-musl]`. Not every pair is a target that rustc knows. */
export function rustTarget(platform: string): string {
  const { os, arch, musl } = parsePlatform(platform)!;
  const processor =
    arch === "ppc64" && os !== "linux" ? "powerpc64" : (ARCHITECTURES[arch] ?? arch);
  const system =
    os === "linux" ? `unknown-linux-${musl ? "musl" : "gnu"}` : (SYSTEMS[os] ?? `unknown-${os}`);
  const abi = arch === "arm" ? { linux: "eabihf", android: "eabi" }[os] : "";
  return `${processor}-${system}${abi ?? ""}`;
}
