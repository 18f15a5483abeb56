import { createHash } from "node:crypto";
import { create } from "tar";
import { folder } from "./files.js";
import { startOrigin } from "./origin.js";

/** The start of a Cargo.toml. */
export function cargoToml(name, version = "1.0.0", rest = "") {
  return `[package]\nname = "${name}"\nversion = "${version}"\nedition = "2021"\n${rest}\n`;
}

/** A library whose `ID` is `NAME@VERSION`, and whose `FILE` is its own path as rustc saw it. */
export function libraryFiles(name, version, rest) {
  return {
    "Cargo.toml": cargoToml(name, version, rest),
    "src/lib.rs": `pub const ID: &str = "${name}@${version}";\npub const FILE: &str = file!();\n`,
  };
}

/**
 * Starts a sparse Cargo registry on loopback, whose address is `index`. `publish` takes names of
 * four letters or more, and dependencies as `{ name, req, target }`. With `token`, it is private.
 */
export async function startCrates({ token, tls = true } = {}) {
  const origin = await startOrigin({}, { tls });
  const entries = {};
  const serve = (body) => (request, response) => {
    if (token && request.headers.authorization !== token) response.writeHead(401).end();
    else response.end(body());
  };
  const config = { dl: `${origin.url}/api/v1/crates`, ...(token && { "auth-required": true }) };
  origin.routes["/index/config.json"] = serve(() => JSON.stringify(config));
  return {
    ...origin,
    index: `sparse+${origin.url}/index/`,
    entries,
    publish(name, version, dependencies = []) {
      const tables = dependencies.map(({ name, req, target }) => {
        return `[${target ? `target.'${target}'.` : ""}dependencies.${name}]\nversion = "${req}"\n`;
      });
      const files = libraryFiles(name, version, `license = "MIT/Apache-2.0"\n${tables.join("")}`);
      const options = { cwd: folder(files), prefix: `${name}-${version}`, gzip: true, sync: true };
      const crate = create(options, Object.keys(files)).read();
      const usual = { features: [], optional: false, default_features: true, kind: "normal" };
      (entries[name] ??= []).push({
        name,
        vers: version,
        deps: dependencies.map((dependency) => ({ ...usual, ...dependency })),
        cksum: createHash("sha256").update(crate).digest("hex"),
        features: {},
        yanked: false,
      });
      origin.routes[`/api/v1/crates/${name}/${version}/download`] = serve(() => crate);
      origin.routes[`/index/${name.slice(0, 2)}/${name.slice(2, 4)}/${name}`] = serve(() =>
        entries[name].map((entry) => `${JSON.stringify(entry)}\n`).join(""),
      );
    },
  };
}
