import { among, same, type SystemTool } from "./distribution.js";
import { ecosystems } from "./table.js";

/** The tools that belong to no ecosystem. */
const TOOLS: SystemTool[] = [
  // Debian counts a compiler and make as present in every build.
  { commands: /^(cc|gcc)$/, build: { deb: "", rpm: "gcc" } },
  { commands: /^[cg]\+\+$/, build: { deb: "", rpm: "gcc-c++" } },
  { commands: /^make$/, build: { deb: "", rpm: "make" } },
  { commands: /^patch$/, build: { deb: "", rpm: "patch" }, portable: true },
  { commands: /^(sh|bash|sed|awk|grep|find|tar|gzip)$/, build: same(""), portable: true },
  { commands: /^xz$/, build: { deb: "xz-utils", rpm: "xz" }, portable: true },
  { commands: /^git$/, build: { deb: "git", rpm: "git-core" }, portable: true },
  { commands: /^libtoolize$/, build: same("libtool") },
  { commands: /^autopoint$/, build: { deb: "autopoint", rpm: "gettext-devel" } },
  { commands: /^(autoreconf|autoheader)$/, build: same("autoconf") },
  { commands: /^ninja$/, build: same("ninja-build") },
  { commands: /^protoc$/, build: same("protobuf-compiler"), portable: true },
  { commands: /^pkg-?conf(ig)?$/, build: same("pkgconf") },
  ...["bison", "bzip2", "clang", "cmake", "curl", "flex", "jq", "meson", "perl", "ruby"]
    .concat("autoconf", "automake", "unzip", "wget", "zip", "zstd")
    .map((name) => ({ commands: new RegExp(`^${name}$`), build: same(name) })),
];

const facts = ecosystems.flatMap(({ distribution }) => distribution ?? []);

/** What parts need whether or not the release records it. Other recipes may build anything. */
export const RECIPE_TOOLS: Partial<Record<string, string[]>> = {
  ...Object.fromEntries(facts.flatMap(({ recipeTools = {} }) => Object.entries(recipeTools))),
  mkdir: [],
  mkfile: [],
  cmmi: ["cc"],
  ...Object.fromEntries(["cmake", "meson", "autotools"].map((name) => [name, ["cc", "c++"]])),
};

export function findTool(command: string): SystemTool | undefined {
  return facts.map(({ tool }) => tool(command)).find(Boolean) ?? among(TOOLS)(command);
}
