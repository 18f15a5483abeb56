import { run, succeeded, userEnvironment } from "../../helpers/cli.js";
import { cargoToml, libraryFiles, startCrates } from "../../helpers/crates.js";
import { folder } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { repository } from "../../helpers/tools.js";

export function mirrorHome({ index }) {
  const replace = `[source.crates-io]\nreplace-with = "near"\n`;
  return { ".cargo/config.toml": `${replace}[source.near]\nregistry = "${index}"\n` };
}

/** `files`, moved into the folder `place`. */
export function under(place, files) {
  return Object.fromEntries(
    Object.entries(files).map(([name, text]) => [`${place}/${name}`, text]),
  );
}

/** A locked program with a dependency of each kind and origin. */
export async function everyKind() {
  const crates = await startCrates({ tls: false });
  for (const name of ["leaf", "checker", "winonly", "mended"]) crates.publish(name, "1.0.0");
  for (const name of ["alpha", "builder"])
    crates.publish(name, "1.0.0", [{ name: "leaf", req: "^1" }]);
  const upstream = repository(libraryFiles("branched", "1.0.0"));
  const url = `${(await startOrigin({ "/branched.git/*": gitRoute(upstream) })).url}/branched.git`;
  const source = folder({
    "Cargo.toml": cargoToml(
      "app",
      "1.0.0",
      `[dependencies]\nutil.path = "util"\nmended = "1"\nbranched.git = "${url}"
      [build-dependencies]\nbuilder = "1"\n[dev-dependencies]\nchecker = "1"
      [target.'cfg(windows)'.dependencies]\nwinonly = "1"
      [patch.crates-io]\nmended.path = "ours"`,
    ),
    "src/main.rs": `fn main() { println!("{} {} {}", util::ID, branched::ID, mended::ID); }`,
    "util/Cargo.toml": cargoToml("util", "1.0.0", `[dependencies]\nalpha = "1"`),
    "util/src/lib.rs": "pub use alpha::ID;",
    ...under("ours", libraryFiles("mended", "1.0.1", `license = "ISC"`)),
    "ours/build.rs": "fn main() {}",
  });
  const home = mirrorHome(crates);
  const env = userEnvironment({ home, env: { CARGO_NET_GIT_FETCH_WITH_CLI: "true" } });
  succeeded(await run("cargo", ["generate-lockfile"], { cwd: source, env }));
  return { source, home, env, upstream, url };
}
