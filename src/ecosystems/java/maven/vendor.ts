import { shellQuote } from "../../../support/text.js";
import type { VendorForm } from "../../vendor.js";
import { unpackTool } from "../unpack-tool.js";
import { carryTool, placing, scripts, writeRepository } from "../vendor.js";
import { readWrapper, shippedMaven } from "./provide.js";
import { mavenArguments } from "./recipe.js";

/** A local repository for `mvn --offline`, and Maven itself where the project names a version. */
export const mavenVendor: VendorForm = async (part, target) => {
  const repository = `${target.store}/repository`;
  const shipped = await shippedMaven(part);
  const accountsFor = writeRepository(target, repository, (place) =>
    /\/apache-maven-[^/]+-bin\./.test(place) ? undefined : inLocalRepository(place),
  );
  const carried = shipped && (part.options.maven || readWrapper(part));
  if (carried) {
    const bin = await unpackTool(part, "mvn", shipped);
    accountsFor.push(...carryTool(target, bin, `${target.store}/maven`, shipped.url));
  }
  const mvn = carried ? `"$top"/${shellQuote(target.store)}/maven/bin/mvn` : "mvn";
  const command = `${mvn} --offline -Dmaven.repo.local="$top"/${shellQuote(repository)}`;
  return {
    ...scripts(part, command, {
      build: mavenArguments(part, ["-DskipTests"]),
      test: mavenArguments(part, []),
    }),
    ...(await placing(part, repository)),
    tools: carried ? ["java"] : ["java", "mvn"],
    accountsFor,
  };
};

/** There, lists belong to the repository `local`, and a snapshot's files do not say which build they are. */
export function inLocalRepository(place: string): string | undefined {
  if (place.endsWith("-SNAPSHOT/maven-metadata.xml")) return undefined;
  return place
    .replace(/maven-metadata\.xml$/, "maven-metadata-local.xml")
    .replace(/(?<=-SNAPSHOT\/[^/]+-)\d{8}\.\d{6}-\d+(?=[^/]*$)/, "SNAPSHOT");
}
