import fs from "node:fs";
import path from "node:path";
import { checkChecksumFile } from "../bundle/side-files/checksum-file.js";
import { usageError } from "../support/errors.js";
import { type Task, taskOf } from "../support/events.js";
import { withLog } from "../support/log.js";
import { requireWritableOutput } from "../support/paths.js";
import { findArchive, unpackRelease } from "../install/unpack-release.js";
import { withTemporary } from "../support/temporary.js";
import { packageBuilder, requireBuildTools } from "./builder.js";
import { deb } from "./deb.js";
import { describePackage } from "./describe.js";
import { copyOut, refuseEdited, seal } from "./output.js";
import { rpm } from "./rpm.js";
import { writeTarball } from "./tarball.js";
import { templateFolders } from "./templates.js";

export interface PackageOptions extends Task {
  /** The release. */
  archive: string;
  format: "rpm" | "deb";
  /** Also runs rpmbuild or dpkg-buildpackage, and with them the project's code. */
  build?: boolean;
  /** Default: the current folder. */
  output?: string;
  /** A folder of templates that come before the project's and the built-in ones. */
  templates?: string;
  /** `section:option=value`, laid over those that the release keeps. */
  arguments?: readonly string[];
  keepTemp?: boolean;
}

export interface Packaged {
  name: string;
  /** As the package manager shows it, with the revision. */
  version: string;
  /** The spec, or the `debian` folder. */
  definition: string;
  /** The release, under the name that the definition gives it. */
  tarball: string;
  /** What `build` made: the source and binary packages, and the files that go with them. */
  packages: string[];
}

const FORMATS = { rpm, deb };

/** Writes what rpmbuild or dpkg-buildpackage needs to package a release, and can run them. */
export function packageRelease(given: PackageOptions): Promise<Packaged> {
  return withLog(given, (options) =>
    withTemporary(options, async (temporary) => {
      if (!Object.hasOwn(FORMATS, options.format))
        throw usageError(`There is no package format "${options.format}".`, "Choose rpm or deb.");
      const format = FORMATS[options.format];
      const task = { ...taskOf(options), temporary };
      const archive = findArchive(options.archive);
      const output = path.resolve(options.output ?? ".");
      requireWritableOutput(output);
      if (options.build) requireBuildTools(format.tools);

      options.onEvent?.({ type: "stage", stage: "check" });
      const release = await unpackRelease(archive, task);
      await checkChecksumFile(archive);
      options.onEvent?.({ type: "stage", stage: "package" });
      const description = await describePackage(release, options.format, {
        ...task,
        arguments: options.arguments,
      });
      const folder = fs.mkdtempSync(path.join(temporary, "package-"));
      const stem = path.join(folder, format.tarballStem(description));
      const tarball = await writeTarball(archive, release, stem, options.signal);
      const templates = templateFolders(description.config, options.templates);
      const work = { description, folder, tarball, templates };
      const definition = format.write(work, task);
      seal(definition);
      refuseEdited(output, definition);

      const packages = options.build
        ? await format.build(
            { ...work, definition },
            await packageBuilder(description, { ...task, format: options.format }),
          )
        : [];
      const published = (file: string): string => path.join(output, path.basename(file));
      await copyOut([tarball.file, definition, ...packages], output, archive);
      return {
        name: description.name,
        version: description.fullVersion,
        definition: published(definition),
        tarball: published(tarball.file),
        packages: packages.map(published),
      };
    }),
  );
}
