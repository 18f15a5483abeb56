import fs from "node:fs";
import path from "node:path";
import { checkChecksumFile } from "../bundle/side-files/checksum-file.js";
import { usageError } from "../support/errors.js";
import { type Task, taskOf } from "../support/events.js";
import { withLog } from "../support/log.js";
import { requireWritableOutput } from "../support/paths.js";
import { findArchive, type Unpacked, unpackRelease } from "../install/unpack-release.js";
import { withTemporary } from "../support/temporary.js";
import { packageBuilder, requireBuildTools } from "./builder.js";
import { checkChangedChoices } from "./changed-choices.js";
import { deb } from "./deb.js";
import { describePackage } from "./describe.js";
import { copyOut, refuseEdited, seal } from "./output.js";
import { rpm } from "./rpm.js";
import { carrySignature, signingKey } from "./signature.js";
import { writeTarball } from "./tarball.js";
import { templateFolders } from "./templates.js";
import { vendorTrees, writeVendored } from "./vendor/vendor.js";

export interface PackageOptions extends Task {
  /** The release. */
  archive: string;
  format: "rpm" | "deb";
  /** Builds with the plain tools, from the pristine source and a vendor tarball. */
  vendor?: boolean;
  /** Also runs rpmbuild or dpkg-buildpackage, and with them the project's code. */
  build?: boolean;
  /** Public keys, one of which must have made `ARCHIVE.asc`. The package's build checks it too. */
  keyring?: string;
  /** Default: the current folder. */
  output?: string;
  /** A folder of templates that come before the project's and the built-in ones. */
  templates?: string;
  /** `section:option=value`, laid over those that the release keeps. */
  arguments?: readonly string[];
  keepTemp?: boolean;
}

/** For the two tarballs alone. */
export interface VendorOptions extends Omit<PackageOptions, "format" | "build" | "templates"> {
  vendor: true;
  format?: undefined;
}

export interface VendorTarballs {
  name: string;
  /** The pristine source. */
  tarball: string;
  /** To unpack inside the source's folder. */
  vendor: string;
  /** One shell line that builds there. */
  command: string;
}

export interface Packaged extends Partial<VendorTarballs> {
  name: string;
  /** As the package manager shows it, with the revision. */
  version: string;
  /** The spec, or the `debian` folder. */
  definition: string;
  /** The release or, with `vendor`, its pristine source, under the name that the definition gives it. */
  tarball: string;
  /** The other files that the definition needs: licence texts, the signature and its key. */
  sources: string[];
  /** What `build` made: the source and binary packages, and the files that go with them. */
  packages: string[];
}

/** A checked release, and where to work on it. */
interface Job {
  archive: string;
  release: Unpacked;
  output: string;
  /** Private and empty. */
  folder: string;
  key?: string;
  task: Task & { temporary: string; arguments?: readonly string[] };
}

const FORMATS = { rpm, deb };

/** Writes what rpmbuild or dpkg-buildpackage needs to package a release, and can run them. */
export function packageRelease(given: PackageOptions): Promise<Packaged>;
export function packageRelease(given: VendorOptions): Promise<VendorTarballs>;
export function packageRelease(
  given: PackageOptions | VendorOptions,
): Promise<Packaged | VendorTarballs> {
  return withLog(given, (options) =>
    withTemporary(options, async (temporary) => {
      const { format, vendor, keyring } = options;
      if (format === undefined ? !vendor : !Object.hasOwn(FORMATS, format))
        throw usageError(`There is no package format "${format}".`, "Choose rpm or deb.");
      const task = { ...taskOf(options), temporary, arguments: options.arguments };
      const archive = findArchive(options.archive);
      const output = path.resolve(options.output ?? ".");
      requireWritableOutput(output);
      if (options.format && options.build) requireBuildTools(FORMATS[options.format].tools);

      options.onEvent?.({ type: "stage", stage: "check" });
      const key = keyring === undefined ? undefined : await signingKey(archive, keyring, task);
      const release = await unpackRelease(archive, task);
      await checkChecksumFile(archive);
      await checkChangedChoices(release, { ...task, vendor });
      options.onEvent?.({ type: "stage", stage: "package" });
      const folder = fs.mkdtempSync(path.join(temporary, "package-"));
      const job = { archive, release, output, folder, key, task };
      return options.format ? writePackage(job, options) : writeTarballs(job);
    }),
  );
}

async function writeTarballs(job: Job): Promise<VendorTarballs> {
  const { archive, release, output, folder, task } = job;
  const { name } = release.manifest;
  const inside = (place: string): { tarball: string; vendor: string } => ({
    tarball: path.join(place, `${name}-source.tar.gz`),
    vendor: path.join(place, `${name}-vendor.tar.gz`),
  });
  const trees = await vendorTrees(release, task);
  const { command } = await writeVendored(trees, release, { ...inside(folder), top: name }, task);
  await copyOut(Object.values(inside(folder)), output, archive);
  return { name, ...inside(output), command };
}

async function writePackage(job: Job, options: PackageOptions): Promise<Packaged> {
  const { archive, release, output, folder, task } = job;
  const format = FORMATS[options.format];
  const trees = options.vendor ? await vendorTrees(release, task) : undefined;
  const plainTools = trees?.builds.flatMap(({ tools }) => tools);
  const description = await describePackage(release, options.format, { ...task, plainTools });
  const templates = templateFolders(description.config, options.templates, options.vendor);
  const stem = path.join(folder, format.tarballStem(description));
  const vendored =
    trees &&
    (await writeVendored(
      trees,
      release,
      {
        tarball: `${stem}.tar.gz`,
        vendor: `${stem}-${trees.component}.tar.gz`,
        top: `${description.name}-${description.version}`,
        description,
      },
      task,
    ));
  const tarball = vendored?.tarball ?? (await writeTarball(archive, release, stem, task.signal));
  const signature = await carrySignature(archive, tarball.file, task);
  const key = signature && job.key;
  const work = { description, folder, tarball, vendored, signature, key, templates };
  const definition = format.write(work, task);
  seal(definition);
  refuseEdited(output, definition);
  const written = fs.readdirSync(folder).map((name) => path.join(folder, name));

  const packages = options.build
    ? await format.build(
        { ...work, definition },
        await packageBuilder(description, { ...task, format: options.format }),
      )
    : [];
  const published = (file: string): string => path.join(output, path.basename(file));
  await copyOut([...written, ...packages], output, archive);
  const named = [definition, tarball.file, vendored?.vendor];
  return {
    name: description.name,
    version: description.fullVersion,
    definition: published(definition),
    tarball: published(tarball.file),
    ...(vendored && { vendor: published(vendored.vendor), command: vendored.command }),
    sources: written.filter((file) => !named.includes(file)).map(published),
    packages: packages.map(published),
  };
}
