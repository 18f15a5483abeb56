import fs from "node:fs";
import path from "node:path";
import { parseChecksum, verifyChecksum } from "../../../cache/checksum.js";
import { readToml } from "../../../config/toml.js";
import { unpack } from "../../../unpack/unpack.js";
import {
  DIGEST_REMEDY,
  type Fetched,
  targetTriple,
  type Toolchain,
  type ToolchainRequest,
} from "../../toolchain.js";

export const RUST = { name: "rust", license: "MIT OR Apache-2.0" };

export interface WantedRust {
  /** As rustup takes it: `1.85`, `stable`, `nightly-2025-01-31`. */
  channel: string;
  components: string[];
  /** Other targets, whose standard libraries ship too. */
  targets: string[];
}

interface Channel {
  pkg?: Record<
    string,
    { version?: string; target?: Record<string, { url?: string; hash?: string }> }
  >;
  renames?: Record<string, { to?: string }>;
}

const HOME = "https://static.rust-lang.org";

/** The components that rustup would install, each held to the digest in its channel's manifest. */
export async function fetchRust(
  request: ToolchainRequest,
  wanted: WantedRust,
): Promise<Toolchain | undefined> {
  const { download, signal } = request;
  const server = process.env.RUSTUP_DIST_SERVER?.replace(/\/$/, "") || HOME;
  const [, name, date] = /^(.*?)(?:-(\d{4}-\d\d-\d\d))?$/.exec(wanted.channel)!;
  const page = await download(`${server}/dist/${date ? `${date}/` : ""}channel-rust-${name}.toml`);
  if (!page) return undefined;
  const { pkg, renames } = readToml<Channel>(page.file, page.url)!;
  const version = /^\d[\w.-]*/.exec(pkg?.rustc?.version ?? "")?.[0];
  const host = targetTriple(request.platform);
  const builds = [
    ...wanted.components.map((component) => {
      const targets = pkg?.[renames?.[component]?.to ?? component]?.target;
      return targets?.[host] ?? targets?.["*"];
    }),
    ...wanted.targets
      .filter((target) => target !== host)
      .map((target) => pkg?.["rust-std"]?.target?.[target]),
  ];
  const sources: Fetched[] = [];
  for (const build of builds) {
    const source =
      build?.url && build.hash && (await download(build.url.replace(HOME, () => server)));
    if (!source) return undefined;
    await verifyChecksum(source.file, parseChecksum(build.hash!), source.url, DIGEST_REMEDY);
    sources.push(source);
  }
  const stage = async (folder: string): Promise<void> => {
    // Each holds NAME/COMPONENT/, with the component's files and a list of them.
    for (const { file } of sources) await unpack(file, folder, { strip: 2, signal });
    fs.rmSync(path.join(folder, "manifest.in"), { force: true });
  };
  return version ? { ...RUST, version, sources, stage } : undefined;
}
