import fs from "node:fs";
import path from "node:path";
import { writeGzip } from "../../bundle/gzip.js";
import { listMembers, type Member } from "../../bundle/members.js";
import { writeHashed } from "../../bundle/output.js";
import { tarChunks } from "../../bundle/tar.js";
import { sha256 } from "../../cache/digest.js";
import type { SharedCache, Stored } from "../../cache/shared-cache.js";
import type { Toolchain } from "../../ecosystems/toolchain.js";
import type { Task } from "../../support/events.js";
import { ownVersion } from "../../support/own-files.js";
import { type ShippedToolchain, TOOLCHAINS } from "../../support/standalone.js";
import { discardTree } from "../../support/temporary.js";

type PackOptions = Task & { cache: SharedCache; temporary: string; compress: boolean };

/** The same in every release, so that a packed toolchain serves them all: 2000-01-01. */
const MTIME = 946_684_800;

/** Makes a toolchain's archive, unless the shared cache has one that was made from the same files. */
export async function packToolchain(
  toolchain: Toolchain,
  options: PackOptions,
): Promise<{ entry: ShippedToolchain; body: Stored }> {
  const { name, version, license, libraries, copied = [] } = toolchain;
  const sources = toolchain.sources.map(({ url, sha256 }) => ({ url, sha256 }));
  const file = `dist/toolchain-${name}-${version}.tar${options.compress ? ".gz" : ""}`;
  const states = copied.map((source) => {
    const { size, ctimeMs } = fs.statSync(source);
    return [source, size, ctimeMs];
  });
  const key = `${file} ${sha256(JSON.stringify([ownVersion(), sources, states]))}`;
  let packed = await options.cache.lookup(key);
  if (!packed?.body) {
    const { body, commands } = await pack(toolchain, options);
    packed = {
      url: `toolchain:${name}-${version}`,
      status: 200,
      headers: { commands: commands.join("/") },
      body,
    };
    await options.cache.remember(key, packed);
  }
  const body = packed.body!;
  const commands = packed.headers.commands!.split("/");
  const described = {
    name,
    version,
    license,
    commands,
    sources,
    ...(libraries?.length && { libraries }),
  };
  return { entry: { ...described, file, sha256: body.sha256, size: body.size }, body };
}

async function pack(
  { name, version, stage }: Toolchain,
  { cache, temporary, compress, signal }: PackOptions,
): Promise<{ body: Stored; commands: string[] }> {
  const scratch = fs.mkdtempSync(path.join(temporary, "toolchain-"));
  const [folder, archive] = [path.join(scratch, "tree"), path.join(scratch, "archive")];
  fs.mkdirSync(folder);
  await stage(folder);
  function* members(): Generator<Member> {
    for (const member of listMembers(`${name}-${version}`, folder, []))
      yield { ...member, path: `${TOOLCHAINS}/${member.path}` };
  }
  await writeHashed(archive, async (write) => {
    const chunks = tarChunks(members(), MTIME, signal);
    if (compress) return writeGzip(chunks, write);
    for await (const chunk of chunks) write(chunk);
  });
  const commands = fs.readdirSync(path.join(folder, "bin")).sort();
  const body = await cache.add(fs.createReadStream(archive, { highWaterMark: 1 << 20 }));
  await discardTree(scratch);
  return { body, commands };
}
