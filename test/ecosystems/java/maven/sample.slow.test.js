import path from "node:path";
import { expect } from "vitest";
import {
  distributed,
  install,
  offline,
  release,
  sample,
  succeeded,
  unpacked,
} from "../../../helpers/cli.js";
import { folder, read } from "../../../helpers/files.js";
import { testWith } from "../../../helpers/tools.js";

testWith("mvn", "javac")(
  "the Java sample installs and tests offline with the Maven that it ships",
  async () => {
    const made = await release(sample("java-modules"), ["--test", "--no-verify"], { real: true });
    const root = unpacked(made);
    expect(distributed(root)).toContain("org.apache.maven.surefire-surefire-junit4-3.5.2.jar");

    const broken = folder({ mvn: "#!/bin/sh\nexit 1\n" });
    const env = { PATH: `${broken}:${process.env.PATH}` };
    succeeded(await install(root, ["test"], { env }));
    expect(read(root, "core/target/surefire-reports/example.EncoderTest.txt")).toContain(
      "Tests run: 1, Failures: 0",
    );
    const args = ["-cp", path.join(root, "app/target/app.jar"), "example.Main", "hello"];
    expect((await offline("java", args)).stdout).toBe("NBSWY3DP\n");
  },
);
