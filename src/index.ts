export type { Download, Downloaded, DownloadOptions } from "./cache/download.js";
export type { Dependency } from "./cache/dependency.js";
export { ReleaseError } from "./support/errors.js";
export type { ReleaseEvent, Task } from "./support/events.js";
export type { Part, Recipe, RunOptions } from "./recipes/recipe.js";
export type { CreateOptions } from "./release/options.js";
export { createRelease, type Release } from "./release/create.js";
export { createDownloader, download, type DownloaderOptions } from "./release/download.js";
export { type BuildOptions, buildProject, type Built, initProject } from "./release/project.js";
export type { MachineProof, Proof } from "./release/proof.js";
export { type Verification, type VerifyOptions, verifyRelease } from "./release/verify.js";
export {
  type CachedItem,
  type CacheOptions,
  cachePath,
  listCache,
  pruneCache,
  verifyCache,
} from "./cache/upkeep.js";
export type { Signer } from "./bundle/side-files/check-signature.js";
export { type Difference, type DiffOptions, diffReleases } from "./audit/diff.js";
export { type Inspection, inspectRelease } from "./audit/inspect.js";
export type { AuditOptions } from "./audit/open-release.js";
export { createProvenance } from "./audit/provenance.js";
export { createReport } from "./audit/report/report.js";
export { createSbom, type SbomFormat, type SbomOptions } from "./audit/sbom/sbom.js";
export { type Packaged, type PackageOptions, packageRelease } from "./packaging/package.js";
export {
  install,
  type InstalledPackage,
  type InstallOptions,
  usePackage,
  type UsePackageOptions,
  type WorkingSet,
} from "./release/packages.js";
