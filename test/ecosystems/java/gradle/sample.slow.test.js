import path from "node:path";
import { expect } from "vitest";
import {
  install,
  manifestOf,
  offline,
  release,
  sample,
  succeeded,
  unpacked,
} from "../../../helpers/cli.js";
import { folder } from "../../../helpers/files.js";
import { dependencyLines } from "../../../helpers/maven-repository.js";
import { testWith } from "../../../helpers/tools.js";
import { packaged } from "../../../packaging/support.js";

testWith("gradle", "javac")(
  "the Gradle sample runs from a prefix, and has a vendor form",
  async () => {
    const made = await release(sample("java-gradle"), ["--test", "--no-verify"], { real: true });
    expect(made.name).toBe("java-gradle-1.0.0");
    const root = unpacked(made);
    expect(dependencyLines(manifestOf(root), "gradle")).toEqual([
      "commons-codec/commons-codec@1.17.1 run <- project",
      "junit/junit@4.13.2 test <- project",
      "org.hamcrest/hamcrest-core@1.3 test <- maven:junit/junit@4.13.2",
    ]);
    const prefix = folder();
    succeeded(await install(root, ["--prefix", prefix]));
    expect((await offline(path.join(prefix, "bin/app"), ["hello"])).stdout).toBe("NBSWY3DP\n");

    // With --deb, the proof of the vendor form also places the files.
    const { command } = await packaged(made.archive, ["--vendor", "--deb"]);
    expect(command).toContain("gradle --offline");
  },
);
