import fs from "node:fs";
import path from "node:path";
import { publish, type SideFiles } from "./publish.js";
import { requireSigningKey } from "../bundle/side-files/sign.js";
import { requireCompressor, requireNamesFit, writeArchive } from "../bundle/archive.js";
import type { PackageId } from "../cache/manifest.js";
import { checkout } from "../checkout/checkout.js";
import { copyTree } from "../checkout/copy-tree.js";
import { type Stage, taskOf } from "../support/events.js";
import { Gateway } from "../gateway/gateway.js";
import { withLog } from "../support/log.js";
import { gatewayTransport } from "../run/downloads.js";
import { runLiveBuild } from "../record/live-build.js";
import { UserNetwork } from "../record/user-network.js";
import { discardTree, withTemporary } from "../support/temporary.js";
import { assemble } from "./assemble.js";
import { checkCreateOptions, configLocation, type CreateOptions, releaseEpoch } from "./options.js";
import { type Proof, prove } from "./proof.js";

export interface Release extends SideFiles {
  /** The archive's absolute path. */
  archive: string;
  name: string;
  version: string | null;
  sha256: string;
  size: number;
  /** How many downloads it holds, index pages aside. */
  downloads: number;
  proof: Proof;
  /** The name of the install script. */
  installer: string;
  parts: Array<{ name: string; recipe: string }>;
  /** The versions that neither a pin nor a lock file fixed. */
  picked: PackageId[];
}

/** Checks a project out, records its build, bundles it and proves that the archive builds offline. */
export function createRelease(given: CreateOptions): Promise<Release> {
  return withLog(given, (options, secrets) =>
    withTemporary(options, async (temporary) => {
      const task = { ...taskOf(options), temporary };
      checkCreateOptions(options);
      requireCompressor(options.format ?? "tgz");
      if (options.sign !== undefined) await requireSigningKey(options.sign, task);
      const network = new UserNetwork(
        { ...task, cache: options.cache, offline: options.offline },
        secrets,
      );
      return runPipeline(options, temporary, network).finally(() => network.close());
    }),
  );
}

async function runPipeline(
  options: CreateOptions,
  temporary: string,
  network: UserNetwork,
): Promise<Release> {
  const task = { ...taskOf(options), temporary };
  const { signal, format = "tgz", platforms = [], test = false } = options;
  const stage = (stage: Stage): void => options.onEvent?.({ type: "stage", stage });
  const output = path.resolve(options.output ?? ".");
  const pristine = path.join(temporary, "source");
  const work = path.join(temporary, "work", "project");
  const tools = path.join(temporary, "tools");

  stage("checkout");
  const transport = gatewayTransport(new Gateway(network.backend(temporary), task));
  const cache = network.cache.directory;
  const source = await checkout(options.source, pristine, {
    ...task,
    ref: options.ref,
    transport,
    output,
    cache,
  });
  const epoch = releaseEpoch(source.info);
  requireNamesFit(format, pristine);

  stage("run");
  await copyTree(pristine, work, { mtime: epoch, signal });
  fs.mkdirSync(tools);
  const built = await runLiveBuild({
    ...task,
    temporary: tools,
    test,
    root: work,
    base: source.folder ?? work,
    config: configLocation(options.config, pristine, source.folder),
    release: {
      mode: "create",
      platforms,
      source: source.info,
      folderName: source.lastSegment,
      arguments: options.arguments ?? [],
    },
    network,
    epoch,
  });

  stage("bundle");
  const { manifest, additions, downloads } = await assemble({
    task,
    name: options.name,
    source,
    pristine,
    epoch,
    test,
    platforms,
    built,
    network,
  });
  const { name, installer, parts, project } = manifest;
  const { picked } = built;
  const archive = path.join(output, `${name}.${format}`);
  // The proof must find nothing that this build made.
  fs.renameSync(work, `${work}-built`);
  fs.mkdirSync(output, { recursive: true });

  return publish(archive, { ...task, sign: options.sign }, async (file) => {
    const [{ sha256, size }] = await Promise.all([
      writeArchive({ file, format, name, tree: pristine, additions, mtime: epoch, signal }),
      ...(options.keepTemp ? [] : [`${work}-built`, tools].map(discardTree)),
    ]);
    const proof = options.verify === false ? "skipped" : await prove(file, { ...task, test });
    await built.writeRepeatable(".");
    const version = project.version ?? null;
    return { archive, name, version, sha256, size, downloads, proof, installer, parts, picked };
  });
}
