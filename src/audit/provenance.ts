import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../cache/digest.js";
import { DISTRIBUTIONS } from "../support/paths.js";
import { compareText } from "../support/text.js";
import { onDisk } from "../unpack/names.js";
import { componentsOf } from "./components.js";
import { type AuditOptions, type OpenRelease, withRelease } from "./open-release.js";
import { isOurs } from "./own-files.js";

/** docs/reference/audit.md describes the parameters of this type. */
const BUILD_TYPE = "urn:source-release:create:v1";

/** An in-toto statement with SLSA provenance v1, ready for `JSON.stringify`. It is not signed. */
export function createProvenance(options: AuditOptions): Promise<Record<string, unknown>> {
  return withRelease(options, async (release) => {
    const { name, generator, epoch, config, parts, tested, toolchain, machines } = release.manifest;
    const source = await describeSource(release);
    return {
      _type: "https://in-toto.io/Statement/v1",
      subject: [{ name: path.basename(release.archive), digest: { sha256: release.sha256 } }],
      predicateType: "https://slsa.dev/provenance/v1",
      predicate: {
        buildDefinition: {
          buildType: BUILD_TYPE,
          externalParameters: {
            source,
            name,
            config: config.file,
            arguments: config.arguments,
            test: tested,
            platforms: toolchain.otherPlatforms,
            machines: machines?.map(({ name }) => name),
          },
          internalParameters: {
            parts,
            epoch,
            platform: toolchain.platform,
            tools: toolchain.tools,
          },
          resolvedDependencies: [source, ...describeDownloads(release)],
        },
        runDetails: {
          builder: { id: "urn:source-release", version: { "source-release": generator } },
        },
      },
    };
  });
}

async function describeSource({ root, manifest, tree }: OpenRelease): Promise<object> {
  const { kind, url, commit, dirty } = manifest.source;
  const files = tree
    .filter(({ stats }) => stats.isFile())
    .map((entry) => entry.path)
    .filter((name) => !isOurs(name, manifest))
    .sort(compareText);
  let listing = "";
  for (const name of files) listing += `${await digestOf(onDisk(root, name))}  ${name}\n`;
  const scheme = /^(git|svn)$/.test(kind) && !url?.startsWith(kind) ? `${kind}+` : "";
  return {
    name: "source",
    uri: url && `${scheme}${url}${commit ? `@${commit}` : ""}`,
    // A commit does not stand for a work tree that differs from it.
    digest: { dirHash: sha256(listing), ...(kind === "git" && !dirty && { gitCommit: commit }) },
    annotations: { kind, commit, dirty },
  };
}

async function digestOf(file: fs.PathLike): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of fs.createReadStream(file)) hash.update(chunk as Buffer);
  return hash.digest("hex");
}

function describeDownloads(release: OpenRelease): object[] {
  const packs = new Map(release.repositories.map(({ file, commits }) => [file, commits]));
  return componentsOf(release).flatMap(({ purl, need, files }) =>
    files.map(({ url, file, sha256, vouchedBy }) => {
      const commits = packs.get(file);
      return {
        name: `${DISTRIBUTIONS}/${file}`,
        uri: purl,
        downloadLocation: url,
        digest: { sha256, ...(commits?.length === 1 && { gitCommit: commits[0] }) },
        annotations: { need, vouchedBy, commits },
      };
    }),
  );
}
