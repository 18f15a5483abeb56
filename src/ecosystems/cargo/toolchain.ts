import fs from "node:fs";
import path from "node:path";
import semver from "semver";
import { readToml } from "../../config/toml.js";
import {
  nearestFile,
  type Toolchain,
  type ToolchainRequest,
  type ToolchainSource,
  unavailable,
  unreadableWish,
  versionFile,
  type Wish,
} from "../toolchain.js";
import { copyRust, defaultRust, installedRust } from "./toolchain/copy.js";
import { fetchRust, type WantedRust } from "./toolchain/distribution.js";

export const toolchain: ToolchainSource = {
  commands: /^(cargo|rustc)$/,
  // rustc links with it, even build scripts.
  needs: ["cc"],
  find,
};

interface ToolchainFile {
  toolchain?: { channel?: unknown; components?: unknown; targets?: unknown };
}

const CHANNEL = /^(stable|beta|nightly|\d+\.\d+(?:\.\d+)?)(-\d{4}-\d\d-\d\d)?(?=$|-[a-z])/;

async function find(request: ToolchainRequest): Promise<Toolchain[]> {
  const files = request.parts.flatMap(({ folder }) => readToolchainFile(request.root, folder));
  const wishes = files.filter(({ text }) => text);
  const channels = new Set(wishes.map(channelOf));
  if (channels.size > 1)
    throw unavailable("one Rust", wishes, "A release ships one. Name the same in each file.");
  const own = await defaultRust(request);
  const least = leastVersions(request);
  const versions = [...least.map(({ text }) => text), ...(own ? [own.version] : [])];
  const newest = versions
    .sort((a, b) => semver.compare(semver.coerce(a)!, semver.coerce(b)!))
    .at(-1);
  const wanted: WantedRust = {
    channel: [...channels][0] ?? newest ?? "stable",
    components: [
      ...new Set(["rustc", "cargo", "rust-std", ...files.flatMap((file) => file.components)]),
    ],
    targets: [...new Set(files.flatMap((file) => file.targets))],
  };
  const found =
    (CHANNEL.exec(wanted.channel)?.[0] === wanted.channel
      ? await fetchRust(request, wanted)
      : undefined) ??
    [...(own ? [own] : []), ...(await installedRust(request))]
      .map((rust) => copyRust(rust, wanted))
      .find(Boolean);
  if (found) return [found];
  throw unavailable(
    `Rust ${wanted.channel}`,
    [...wishes, ...least],
    "Name a mirror of Rust's distribution in RUSTUP_DIST_SERVER or [mirrors], install it here with rustup, or add --on MACHINE to ship the target's own package.",
  );
}

function channelOf(wish: Wish): string {
  const channel = CHANNEL.exec(wish.text)?.[0];
  if (!channel) throw unreadableWish(wish, "Rust", "1.85.0 or stable");
  return channel;
}

function readToolchainFile(
  root: string,
  folder: string,
): Array<Wish & Omit<WantedRust, "channel">> {
  const file = nearestFile(root, folder, "rust-toolchain", "rust-toolchain.toml");
  // The older file may hold just a channel's name.
  if (!file || !fs.readFileSync(file, "utf8").includes("="))
    return versionFile(root, folder, ["rust-toolchain"], /^rust$/).map((wish) => ({
      ...wish,
      components: [],
      targets: [],
    }));
  const {
    channel = "",
    components = [],
    targets = [],
  } = readToml<ToolchainFile>(file)?.toolchain ?? {};
  const texts = (value: unknown): string[] => [value].flat().map(String);
  return [
    {
      file: path.relative(root, file),
      text: String(channel),
      components: texts(components),
      targets: texts(targets),
    },
  ];
}

/** The parts' `rust-version` fields. */
function leastVersions({ root, parts }: ToolchainRequest): Wish[] {
  type Package = { package?: { "rust-version"?: unknown } };
  return parts.flatMap(({ folder }) => {
    const file = path.join(folder, "Cargo.toml");
    const manifest = readToml<Package & { workspace?: Package }>(file);
    return [manifest, manifest?.workspace]
      .map((table) => table?.package?.["rust-version"])
      .filter((text): text is string => typeof text === "string" && /^\d+\.\d+(\.\d+)?$/.test(text))
      .map((text) => ({ file: path.relative(root, file), text }));
  });
}
