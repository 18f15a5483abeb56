import path from "node:path";
import { expect } from "vitest";
import {
  distributed,
  offline,
  releaseAndInstall,
  run,
  sample,
  succeeded,
} from "../../helpers/cli.js";
import { testWith } from "../../helpers/tools.js";

testWith("cargo", "cc")("the Rust sample is released, installed offline and run", async () => {
  const source = sample("rust-cli");
  succeeded(await run("cargo", ["generate-lockfile"], { cwd: source }));
  const { root, name } = await releaseAndInstall(source, [], { real: true });
  expect(name).toBe("rust-cli-1.0.0");
  // A vendor folder needs the crates of tests and of other platforms too.
  const crates = distributed(root).map((file) => file.replace(/-[\d.]+\.crate$/, ""));
  expect(crates).toEqual(["diff", "heck", "windows-link"]);
  const result = await offline(path.join(root, "target/release/rust-cli"), ["Hello", "AirGap"]);
  expect(result.stdout).toBe("hello_air_gap\n");
});
