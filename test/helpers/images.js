import { createHash } from "node:crypto";
import { once } from "node:events";
import net from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { afterAll } from "vitest";
import { folder } from "./files.js";
import { start } from "./process.js";

const registries = [];
afterAll(() => registries.forEach((child) => child.kill("SIGKILL")));

export const digestOf = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** A tar archive of `[path, content]` pairs. In place of content may stand a header's fields. */
export function tarOf(members) {
  const blocks = members.flatMap(([name, value]) => {
    const { content = "", ...fields } = typeof value === "object" ? value : { content: value };
    const body = Buffer.from(content);
    const type = name.endsWith("/") ? "Directory" : "File";
    const header = new Header({
      path: name,
      type,
      mode: 0o755,
      mtime: new Date(1e12),
      size: body.length,
      ...fields,
    });
    header.encode();
    return [header.block, body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** A folder that is an OCI layout of one image, whose layers are the given tar archives. */
export function ociLayout(layers, { env = [], architecture } = {}) {
  const blobs = {};
  const add = (kind, content) => {
    blobs[`blobs/sha256/${digestOf(content)}`] = content;
    return {
      mediaType: `application/vnd.oci.image.${kind}`,
      digest: `sha256:${digestOf(content)}`,
      size: content.length,
    };
  };
  const json = (value) => Buffer.from(JSON.stringify(value));
  const config = {
    os: "linux",
    architecture: architecture ?? { x64: "amd64" }[process.arch] ?? process.arch,
    config: { Env: env },
    rootfs: { type: "layers", diff_ids: layers.map((layer) => `sha256:${digestOf(layer)}`) },
  };
  const manifest = {
    schemaVersion: 2,
    config: add("config.v1+json", json(config)),
    layers: layers.map((layer) => add("layer.v1.tar+gzip", gzipSync(layer))),
  };
  const index = { schemaVersion: 2, manifests: [add("manifest.v1+json", json(manifest))] };
  return folder({ ...blobs, "index.json": index, "oci-layout": { imageLayoutVersion: "1.0.0" } });
}

/** Starts Debian's docker-registry on loopback. Gives its `host`, with the port, and its `output`. */
export async function startImageRegistry() {
  const probe = net.createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const host = `127.0.0.1:${probe.address().port}`;
  await new Promise((resolve) => probe.close(resolve));
  const config = {
    version: "0.1",
    storage: { filesystem: { rootdirectory: folder() } },
    http: { addr: host },
  };
  const file = path.join(folder({ "config.yml": config }), "config.yml");
  const { child, output } = start("docker-registry", ["serve", file]);
  registries.push(child);
  for (let tries = 0; tries < 300 && child.exitCode === null; tries++) {
    if (await fetch(`http://${host}/v2/`).catch(() => {})) return { host, output };
    await sleep(100);
  }
  throw new Error(`docker-registry did not start:\n${output.stderr}`);
}
