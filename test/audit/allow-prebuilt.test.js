import { expect, test } from "vitest";
import { cli, failed, release } from "../helpers/cli.js";
import { folder, list } from "../helpers/files.js";
import { listedProject } from "./listed-release.js";

test("allow-prebuilt refuses by name what it does not except, and its remedy works", async () => {
  const { source } = await listedProject();
  const output = folder();
  const args = ["create", source, "-o", output, "release:allow-prebuilt=*.gz gone"];
  const said = failed(await cli(args), "PREBUILT_REFUSED");
  expect(said).toContain(
    "tool@1.0.0: package/data.txt (machine code), package/inner.bin (2 Java classes)",
  );
  expect(said).toContain("from-git@1.0.0: hidden (WebAssembly)");
  expect(said).toContain("has no prebuilt code: gone");
  expect(said).not.toMatch(/helper\.gz:|leaf@/);
  expect(list(output)).toEqual([]);

  const names = /add them to the option: (.*)/.exec(said)[1];
  await release(source, ["--no-verify", `release:allow-prebuilt=*.gz ${names}`]);
  const none = await cli(["create", source, "release:allow-prebuilt=false"]);
  expect(failed(none, "PREBUILT_REFUSED")).toContain("/helper.gz: machine code");
});
