import fs from "node:fs";
import path from "node:path";
import { publish, type SideFiles } from "./publish.js";
import { requireSigningKey } from "../bundle/side-files/sign.js";
import { requireCompressor, requireNamesFit, writeArchive } from "../bundle/archive.js";
import type { PackageId } from "../cache/manifest.js";
import { checkout } from "../checkout/checkout.js";
import { shipHistory } from "../checkout/history/ship.js";
import { type Stage, taskOf, warn } from "../support/events.js";
import { Gateway } from "../gateway/gateway.js";
import { withLog } from "../support/log.js";
import { gatewayTransport } from "../run/downloads.js";
import { UserNetwork } from "../record/user-network.js";
import { withTemporary } from "../support/temporary.js";
import { assemble } from "./assemble.js";
import { checkCreateOptions, type CreateOptions, releaseEpoch } from "./options.js";
import { LOCAL, type MachineProof, type Proof, prove } from "./proof.js";
import { unpackRelease } from "../install/unpack-release.js";
import { openMachines } from "./open-machines.js";
import { targetNeeds } from "./target-needs.js";
import { warnOfUnasked } from "./unasked.js";
import { recordBuild } from "./record-stage.js";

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
  /** The proof on each machine. */
  machines: MachineProof[];
  /** Whether the recording, and the proof if there was one, ran in the sandbox. */
  sandboxed: boolean;
  /** What a target must have, such as `node >=20.19`. */
  requires: string[];
  /** The system packages that ship, aside from those that they need. */
  systemPackages: string[];
  /** Lock and build files at the root that no part reads. */
  unread: string[];
  /** The name of the install script. */
  installer: string;
  /** The shell script that starts it, in a standalone release. */
  script: string | null;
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
  const { signal, keepTemp, format = "tgz", test = false } = options;
  const stage = (stage: Stage): void => options.onEvent?.({ type: "stage", stage });
  const output = path.resolve(options.output ?? ".");
  const pristine = path.join(temporary, "source");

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
  const machines = await openMachines(options.machines, {
    ...task,
    cache,
    offline: options.offline,
  });
  const hidden = source.folder ? [source.folder] : [];

  stage("run");
  const { config, arguments: args, platforms, standalone } = options;
  const tree = { pristine, epoch, network, test };
  const recorded = await recordBuild({
    ...task,
    ...tree,
    source,
    config,
    arguments: args,
    platforms,
    standalone,
    machines,
    hidden,
  });
  const { work, live, runs, shipped } = recorded;

  stage("bundle");
  const history = await shipHistory(source, { ...task, pristine, recordings: work.runs });
  const findings = { ...tree, ...history, task, name: options.name, live, runs, shipped };
  const { manifest, additions, downloads } = await assemble(findings, await recorded.recording());
  const { name, installer, parts, project } = manifest;
  if (downloads === 0 && work.isUnchanged())
    warn(
      task,
      "The build fetched nothing and made nothing, so the release holds the source alone. If the project has more to build, list its parts in release.cfg; `source-release init` starts one.",
    );
  const archive = path.join(output, `${name}.${format}`);
  fs.mkdirSync(output, { recursive: true });

  const removing = work.setAside(keepTemp);
  return publish(archive, { ...task, sign: options.sign }, async (file) => {
    const contents = { format, name, tree: pristine, additions, mtime: epoch };
    const { sha256, size } = await writeArchive({ ...contents, file, signal });
    const unpack = () => unpackRelease(file, task);
    const trials =
      options.verify === false
        ? []
        : await prove({ ...task, unpack, test, machines, hidden: [...hidden, cache], keepTemp });
    trials.forEach(({ asked = [] }, at) => warnOfUnasked(manifest, runs[at]!.asked, asked, task));
    await recorded.writeRepeatable(".");
    const proofs = runs.map(({ machine }, at) => ({
      name: machine?.name ?? LOCAL,
      proof: trials[at]?.proof ?? "skipped",
    }));
    return {
      archive,
      name,
      version: project.version ?? null,
      sha256,
      size,
      downloads,
      proof: proofs[0]!.proof,
      machines: proofs,
      sandboxed: [...runs, ...trials].every(({ sandboxed }) => sandboxed),
      requires: targetNeeds(manifest, recorded.systemPackages),
      systemPackages: [
        ...new Set(runs.flatMap(({ machine }) => machine?.systemPackages?.wanted ?? [])),
      ],
      unread: manifest.config.unread ?? [],
      installer,
      script: manifest.standalone?.script ?? null,
      parts,
      picked: recorded.picked,
    };
  }).finally(() => removing);
}
