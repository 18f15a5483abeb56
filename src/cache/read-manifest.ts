import { errorMessage, ReleaseError } from "../support/errors.js";
import { isFileName } from "../support/paths.js";
import { FORMAT, isPackageName, machineRecords, type Manifest, shippedFiles } from "./manifest.js";

/** Parses a manifest that may be damaged. No file that the result names lies outside its folder. */
export function parseManifest(text: string): Manifest {
  let manifest: Manifest;
  try {
    manifest = JSON.parse(text) as Manifest;
    if (manifest.format > FORMAT) {
      throw new ReleaseError(
        "FORMAT_NEWER",
        `The release has format ${manifest.format}; this source-release reads up to format ${FORMAT}.`,
        "Upgrade source-release. The release's own installer works without it.",
      );
    }
    const problem = findProblem(manifest);
    if (problem) throw new Error(`its ${problem} is not valid`);
  } catch (error) {
    if (error instanceof ReleaseError) throw error;
    throw damaged(`manifest.json cannot be read: ${errorMessage(error)}.`);
  }
  return manifest;
}

export function damaged(message: string): ReleaseError {
  return new ReleaseError("RELEASE_DAMAGED", message, "Copy the archive again and unpack it anew.");
}

function findProblem(manifest: Manifest): string | undefined {
  const { config, downloads, repositories } = manifest;
  const checks: Record<string, () => boolean> = {
    format: () => manifest.format === FORMAT,
    name: () => isFileName(manifest.name),
    installer: () =>
      [manifest.installer, manifest.standalone?.script ?? "absent"].every(isFileName),
    "list of toolchains": () =>
      (manifest.standalone?.toolchains ?? []).every(
        ({ name, version, license }) => [name, version].every(isFileName) && isText(license),
      ),
    epoch: () => isTime(manifest.epoch),
    project: () => isTextMap(manifest.project),
    source: () => isText(manifest.source.kind) && isTime(manifest.source.time ?? 0),
    config: () => config.arguments.every(isText),
    parts: () => manifest.parts.every(isTextMap),
    "list of machines": () =>
      (manifest.machines ?? [{ name: "" }]).length > 0 &&
      (manifest.machines ?? []).every(
        ({ name, system = "", systemPackages: shipped }) =>
          [
            name,
            system,
            ...(shipped ? [shipped.manager, shipped.distribution, ...shipped.wanted] : []),
          ].every(isText) &&
          (shipped?.packages ?? []).every(isTextMap) &&
          /^(apt|dnf)$/.test(shipped?.manager ?? "apt") &&
          (shipped?.wanted ?? []).every(isPackageName),
      ),
    toolchain: () =>
      [manifest, ...machineRecords(manifest)].every(
        ({ toolchain: { platform, otherPlatforms, tools, accepts = {}, ties } }) =>
          [platform, ...otherPlatforms].every(isText) && [tools, accepts, ...ties].every(isTextMap),
      ),
    "list of dependencies": () =>
      machineRecords(manifest)
        .flatMap(({ dependencies = {} }) => Object.values(dependencies).flat())
        .every(
          ({ type, name, version, need, neededBy, license = "", origin = {} }) =>
            [type, name, version, need, license, ...neededBy].every(isText) && isTextMap(origin),
        ),
    indexes: () => Object.values(manifest.indexes).every(isTextMap),
    facts: () => [manifest, ...machineRecords(manifest)].every(({ facts }) => isTextMap(facts)),
    "list of downloads": () =>
      downloads.every(
        ({ url, status, parts, vouchedBy = "", headers = {}, vary = {}, package: id }) =>
          Number.isInteger(status) &&
          [headers, vary].every(isTextMap) &&
          [url, vouchedBy, ...parts, ...(id ? [id.type, id.name, id.version] : [])].every(isText),
      ),
    "list of repositories": () =>
      repositories.every(
        ({ url, refs, parts, shallow = [], largeFiles = {}, vouchedBy = "" }) =>
          [refs, largeFiles].every(isTextMap) &&
          [url, vouchedBy, ...parts, ...shallow].every(isText),
      ),
    "list of files": () =>
      shippedFiles(manifest).every(
        ({ file, sha256, size }) =>
          Number.isSafeInteger(size) &&
          /^(dist|indexes)\/\w[^/\\]*$/.test(file) &&
          /^[\da-f]{64}$/.test(sha256),
      ),
  };
  return Object.entries(checks).find(([, check]) => {
    try {
      return !check();
    } catch {
      return true;
    }
  })?.[0];
}

function isText(value: unknown): value is string {
  return typeof value === "string";
}

function isTime(value: number): boolean {
  return Number.isInteger(value) && Math.abs(value) < 1e12;
}

function isTextMap(value: unknown): boolean {
  return typeof value === "object" && value !== null && Object.values(value).every(isText);
}
