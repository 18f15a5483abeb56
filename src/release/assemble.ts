import type { Addition } from "../bundle/archive.js";
import { type Distributions, layOut } from "../bundle/distributions.js";
import { releaseFiles } from "../bundle/installer.js";
import { machineRecords, type Manifest } from "../cache/manifest.js";
import { pruneIndexes } from "../gateway/prune.js";
import { indexFormats } from "../ecosystems/table.js";
import { describeRelease, type Findings } from "./describe.js";
import { refuseSecrets } from "./secret-scan.js";
import { refusePrebuilt } from "../bundle/refuse-prebuilt.js";
import type { Recording } from "../gateway/recorder.js";
import { listSourceFiles, SOURCE_FILES } from "../install/source-files.js";

/** Turns a recorded build into the files that ship beside the source. */
export async function assemble(
  findings: Findings & Pick<Distributions, "files">,
  recorded: Recording,
): Promise<{ manifest: Manifest; additions: Addition[]; downloads: number }> {
  const { pristine, live, network, task, runs, shipped } = findings;
  const recording = await pruneIndexes(recorded, {
    formats: indexFormats,
    source: pristine,
    built: live.job.root,
    scratch: network.scratch,
  });
  const systemPackages = new Map(
    runs.flatMap((run) => run.downloads ?? []).map((each) => [each.url, each]),
  );
  const distributions = layOut({
    ...recording,
    downloads: [...recording.downloads, ...systemPackages.values()],
  });
  const downloads = [...distributions.files.keys()].filter((file) =>
    file.startsWith("dist/"),
  ).length;
  for (const [name, body] of [...findings.files, ...(shipped?.files ?? [])])
    distributions.files.set(name, body);
  const manifest = await describeRelease(findings, distributions);
  await refuseSecrets(network.secrets, pristine, manifest, distributions);
  await refusePrebuilt(live.config, manifest, (file) => distributions.files.get(file)!.file, task);
  const compares = machineRecords(manifest).some(
    ({ dependencies = {} }) => Object.values(dependencies).flat().length > 0,
  );
  const own: Record<string, string> = compares
    ? { [SOURCE_FILES]: await listSourceFiles(pristine, task.signal) }
    : {};
  return {
    manifest,
    additions: [...releaseFiles(manifest, distributions, own), ...(shipped?.additions ?? [])],
    downloads,
  };
}
