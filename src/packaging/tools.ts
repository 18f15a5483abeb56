import type { FormatName } from "./format.js";

type Names = Record<FormatName, string>;

/** A command of a release's toolchain, as distributions package it. RPM names are Fedora's. */
export interface SystemTool {
  commands: RegExp;
  /** The packages that building needs, parted by commas. */
  build: Names;
  /** Those that the application needs if a part was built with the tool. */
  run?: Names;
  /** The package whose version is the tool's, and what a version of it starts with. */
  versioned?: Record<FormatName, [name: string, epoch: string]>;
  /** What it builds runs on every architecture. */
  portable?: boolean;
  /** Its path gets into what it builds. */
  interpreter?: boolean;
  /** Prints the `MAJOR.MINOR` that what it builds is bound to. That is `SERIES` in `run`. */
  series?: string;
}

const same = (names: string): Names => ({ deb: names, rpm: names });
const JAVA = { deb: "default-jre-headless", rpm: "java-headless" };
const NODE = same("nodejs");

const TOOLS: SystemTool[] = [
  {
    commands: /^node$/,
    build: { deb: "nodejs >= 20.19", rpm: "nodejs >= 1:20.19" },
    versioned: { deb: ["nodejs", ""], rpm: ["nodejs", "1:"] },
    portable: true,
  },
  { commands: /^(npm|npx)$/, build: same("npm"), run: NODE, portable: true },
  // A release brings these itself.
  { commands: /^(javascript|pnpm|yarn)$/, build: same(""), run: NODE, portable: true },
  { commands: /^bun$/, build: same(""), run: NODE },
  {
    commands: /^python3?$/,
    build: { deb: "python3, python3-venv", rpm: "python3" },
    run: { deb: "python3 >= SERIES~, python3 < SERIES.99", rpm: "python(abi) = SERIES" },
    versioned: { deb: ["python3", ""], rpm: ["python3", ""] },
    interpreter: true,
    series: `python3 -c 'import sys; print(*sys.version_info[:2], sep=".")'`,
  },
  { commands: /^pip3?$/, build: same("python3-pip") },
  { commands: /^cargo$/, build: same("cargo") },
  { commands: /^rustc$/, build: { deb: "rustc", rpm: "rust" } },
  { commands: /^go$/, build: { deb: "golang-go", rpm: "golang" } },
  { commands: /^mvn$/, build: same("maven"), run: JAVA, portable: true },
  {
    commands: /^(java|javac|jar|keytool)$/,
    build: { deb: "default-jdk-headless", rpm: "java-devel" },
    run: JAVA,
    portable: true,
  },
  // Debian counts a compiler and make as present in every build.
  { commands: /^(cc|gcc)$/, build: { deb: "", rpm: "gcc" } },
  { commands: /^[cg]\+\+$/, build: { deb: "", rpm: "gcc-c++" } },
  { commands: /^make$/, build: { deb: "", rpm: "make" } },
  { commands: /^patch$/, build: { deb: "", rpm: "patch" }, portable: true },
  { commands: /^(sh|bash|sed|awk|grep|find|tar|gzip)$/, build: same(""), portable: true },
  { commands: /^xz$/, build: { deb: "xz-utils", rpm: "xz" }, portable: true },
  { commands: /^git$/, build: { deb: "git", rpm: "git-core" }, portable: true },
  { commands: /^ninja$/, build: same("ninja-build") },
  { commands: /^protoc$/, build: same("protobuf-compiler"), portable: true },
  { commands: /^pkg-?conf(ig)?$/, build: same("pkgconf") },
  ...["bison", "bzip2", "clang", "cmake", "curl", "flex", "jq", "meson", "perl", "ruby"]
    .concat("autoconf", "automake", "unzip", "wget", "zip", "zstd")
    .map((name) => ({ commands: new RegExp(`^${name}$`), build: same(name) })),
];

/** What node-gyp needs. */
export const ADDON_TOOLS: Names = {
  deb: "python3, libnode-dev | nodejs-dev",
  rpm: "gcc-c++, make, python3, /usr/include/node/node.h",
};

/** What parts need whether or not the release records it. Other recipes may build anything. */
export const RECIPE_TOOLS: Partial<Record<string, string[]>> = {
  ...Object.fromEntries(["javascript", "npm", "pnpm", "yarn", "bun"].map((name) => [name, [name]])),
  maven: ["java"],
  mkdir: [],
  mkfile: [],
  cmmi: ["cc"],
};

export function findTool(command: string): SystemTool | undefined {
  if (/^python3\.\d+$/.test(command)) {
    const build = { deb: `${command}, ${command}-venv`, rpm: command };
    return { commands: /^python/, build, run: same(command), interpreter: true };
  }
  return TOOLS.find(({ commands }) => commands.test(command));
}
