import { expect } from "vitest";
import {
  commandConfig,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  succeeded,
  userEnvironment,
} from "../../helpers/cli.js";
import { cargoToml, startCrates } from "../../helpers/crates.js";
import { exists, folder, read } from "../../helpers/files.js";
import { startOrigin } from "../../helpers/origin.js";
import { testWith } from "../../helpers/tools.js";

const test = testWith("cargo");
const TOKEN = "made-up-token-4711";
const crate = (place, requirement) => ({
  [`${place}Cargo.toml`]: cargoToml(
    "app",
    "1.0.0",
    `[dependencies]\nsecret = { version = "${requirement}", registry = "corp" }\n[workspace]`,
  ),
  [`${place}src/lib.rs`]: "",
});
const plugin = (reply) =>
  `#!/bin/sh\necho '{"v":[1]}'; read -r request\ncase $request in *'"args":["one"]'*) echo '${JSON.stringify(reply)}';; esac\n`;

test("global providers are tried last first, a token follows its crates to another host, and a yank steers", async () => {
  const crates = await startCrates({ token: TOKEN, tls: false });
  for (const version of ["1.0.0", "1.1.0"]) crates.publish("secret", version);
  const storage = await startOrigin();
  for (const { vers, cksum } of crates.entries.secret)
    storage.routes[`/blob/${cksum}`] = crates.routes[`/api/v1/crates/secret/${vers}/download`];
  crates.routes["/index/config.json"] = JSON.stringify({
    dl: `${storage.url}/blob/{sha256-checksum}`,
    "auth-required": true,
  });
  const bin = folder({
    gives: plugin({
      Ok: { kind: "get", token: TOKEN, cache: "session", operation_independent: true },
    }),
    passes: plugin({ Err: { kind: "url-not-supported" } }),
  });
  const home = {
    ".cargo/credentials.toml": '[registries.corp]\ntoken = "an-old-token"\n',
    ".cargo/config.toml": `[registries.corp]\nindex = "${crates.index}"
      [registry]\nglobal-credential-providers = ["cargo:token", "vault", "${bin}/passes one"]
      [credential-alias]\nvault = ["${bin}/gives", "one"]\n`,
  };
  const source = folder({
    ...crate("locked/", "1"),
    ...crate("free/", "1"),
    "release.cfg": commandConfig("(cd locked; cargo fetch --locked); cd free; cargo fetch"),
  });
  const env = userEnvironment({ home });
  succeeded(await run("cargo", ["fetch"], { cwd: `${source}/locked`, env }));
  crates.entries.secret[1].yanked = true;

  const { root } = await releaseAndInstall(source, [], { home });
  expect(read(root, "free/Cargo.lock")).toMatch(/"secret"\nversion = "1\.0\.0"/);
  const shipped = manifestOf(root).downloads.flatMap((download) => download.package ?? []);
  expect(shipped.map(({ name, version }) => `${name} ${version}`).sort()).toEqual([
    "secret 1.0.0",
    "secret 1.1.0",
  ]);
});

test("a provider that fails, or that only the project names, gives a warning", async () => {
  const mark = folder();
  const index = (name) => `[registries.${name}]\nindex = "sparse+https://${name}.example.test/"\n`;
  const source = folder({
    ...crate("", "1"),
    ".cargo/config.toml": `${index("corp")}credential-provider = "cargo:token-from-stdout touch ${mark}/ran"`,
    "release.cfg": commandConfig("true"),
  });
  const home = {
    ".cargo/config.toml": `${index("unused")}credential-provider = "cargo:token-from-stdout false"`,
  };
  const { stderr } = await release(source, ["--no-verify"], { home });
  expect(stderr).toMatch(/registry unused: false failed/);
  expect(stderr).toMatch(/registry corp: .* is not run.*CARGO_REGISTRIES_CORP_TOKEN/);
  expect(exists(mark, "ran")).toBe(false);
});
