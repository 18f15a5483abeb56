import fs from "node:fs";
import path from "node:path";
import { digestFile, sha256 } from "../../cache/digest.js";
import { errorMessage, ReleaseError } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { damaged } from "../../unpack/entry.js";
import { applyLayer } from "./apply-layer.js";
import { hasFileIn, invalidMachine, isRoot, resolveIn } from "./root.js";
import type { Contents } from "./store.js";

export interface Image {
  /** What messages call it. */
  label: string;
  /** Of its configuration and of what its layers must be. */
  digest: string;
  /** Lowest first. */
  layers: Blob[];
  env: Record<string, string>;
}

interface Blob {
  file: string;
  /** `ALGORITHM:HEX`. */
  digest?: string;
}

interface Descriptor {
  digest: string;
  platform?: { os?: string; architecture?: string };
}

interface Configuration {
  os?: string;
  architecture?: string;
  config?: { Env?: string[] | null };
  rootfs?: { diff_ids?: string[] };
}

const PROCESSOR =
  { x64: "amd64", ia32: "386", ppc64: "ppc64le" }[process.arch as string] ?? process.arch;
const DEEPEST_INDEX = 8;

/** Whether `folder` is an OCI layout, or what `docker save` writes. */
export function isImage(folder: string): boolean {
  return !isRoot(folder) && ["oci-layout", "manifest.json"].some((name) => hasFileIn(folder, name));
}

export function readImage(folder: string, label: string): Image {
  const locate = (name: string): string => {
    if (!hasFileIn(folder, name)) throw new Error(`it lacks ${name}`);
    return path.join(folder, resolveIn(folder, name)!);
  };
  try {
    const { config, layers } = hasFileIn(folder, "manifest.json")
      ? readDocker(locate, label)
      : readOci(locate, label);
    const text = fs.readFileSync(config, "utf8");
    const {
      os = "linux",
      architecture = PROCESSOR,
      config: settings,
    } = JSON.parse(text) as Configuration;
    if (os !== "linux" || architecture !== PROCESSOR)
      throw invalidMachine(
        `${label} is an image for ${os}/${architecture}, which cannot run here.`,
      );
    const pairs = (settings?.Env ?? []).map((line) => /^([^=]+)=(.*)$/s.exec(line)?.slice(1));
    const env = Object.fromEntries(pairs.filter((pair) => pair !== undefined)) as Image["env"];
    return { label, digest: sha256(text + layers.map(({ digest }) => digest).join()), layers, env };
  } catch (error) {
    throw error instanceof ReleaseError ? error : damaged(label, errorMessage(error));
  }
}

export async function unpackImage(
  { label, layers, env }: Image,
  scratch: string,
  task: Task,
): Promise<Contents> {
  const root = path.join(scratch, "layers");
  fs.mkdirSync(root);
  for (const { file, digest } of layers) {
    const [, algorithm, hex] = /^(sha256|sha512):(.*)/.exec(digest ?? "") ?? [];
    if (algorithm && (await digestFile(file, algorithm)) !== hex)
      throw damaged(label, `its layer ${digest} has another digest`);
    await applyLayer(file, root, task);
  }
  return { root, env };
}

type Locate = (name: string) => string;
type Parts = { config: string; layers: Blob[] };

function readDocker(locate: Locate, label: string): Parts {
  const images = readJson<Array<{ Config: string; Layers: string[] }>>(locate("manifest.json"));
  const { Config, Layers } = onlyOne(images, label);
  const config = locate(Config);
  const plain = readJson<Configuration>(config).rootfs?.diff_ids;
  const layers = Layers.map((name, at) => {
    // A layer that is not named for its digest is a plain tar archive, as the configuration knows it.
    const named = /([\da-f]{64})(\.tar(\.\w+)?)?$/.exec(name)?.[1];
    return { file: locate(name), digest: named ? `sha256:${named}` : plain?.[at] };
  });
  return { config, layers };
}

function readOci(locate: Locate, label: string): Parts {
  type Node = { manifests?: Descriptor[]; config: Descriptor; layers: Descriptor[] };
  const blob = ({ digest }: Descriptor): string => locate(`blobs/${digest.replace(":", "/")}`);
  let node = readJson<Node>(locate("index.json"));
  for (let depth = 0; node.manifests && depth < DEEPEST_INDEX; depth++) {
    const fitting = node.manifests.filter(
      ({ platform }) =>
        !platform || (platform.os === "linux" && platform.architecture === PROCESSOR),
    );
    const distinct = new Map(fitting.map((descriptor) => [descriptor.digest, descriptor]));
    node = readJson<Node>(blob(onlyOne([...distinct.values()], label)));
  }
  return {
    config: blob(node.config),
    layers: node.layers.map((layer) => ({ file: blob(layer), digest: layer.digest })),
  };
}

function onlyOne<T>(images: T[], label: string): T {
  if (!Array.isArray(images)) throw invalidMachine(`${label} is neither a root nor a saved image.`);
  if (images.length === 1) return images[0]!;
  throw invalidMachine(
    `${label} holds ${images.length} images for linux/${PROCESSOR}, and must hold one.`,
  );
}

function readJson<T>(file: string): T {
  return JSON.parse(fs.readFileSync(file, "utf8")) as T;
}
