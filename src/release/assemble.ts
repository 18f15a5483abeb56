import type { Addition } from "../bundle/archive.js";
import { layOut } from "../bundle/distributions.js";
import { releaseFiles } from "../bundle/installer.js";
import type { Manifest } from "../cache/manifest.js";
import { pruneIndexes } from "../gateway/prune.js";
import { indexFormats } from "../ecosystems/table.js";
import { describeRelease, type Findings } from "./describe.js";
import { refuseSecrets } from "./secret-scan.js";

/** Turns a recorded build into the files that ship beside the source. */
export async function assemble(
  findings: Findings,
): Promise<{ manifest: Manifest; additions: Addition[]; downloads: number }> {
  const { pristine, built, network } = findings;
  const recording = await pruneIndexes(await built.recording(), {
    formats: indexFormats,
    source: pristine,
    built: built.build.runner.options.root,
    scratch: network.scratch,
  });
  const distributions = layOut(recording);
  const manifest = await describeRelease(findings, distributions);
  await refuseSecrets(network.secrets, pristine, manifest, distributions);
  const downloads = [...distributions.files.keys()].filter((file) => file.startsWith("dist/"));
  return {
    manifest,
    additions: releaseFiles(manifest, distributions),
    downloads: downloads.length,
  };
}
