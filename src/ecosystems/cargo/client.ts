import fs from "node:fs";
import path from "node:path";
import { isInside } from "../../support/paths.js";
import type { Client, ClientContext } from "../ecosystem.js";
import { writeCFlags } from "./c-flags.js";
import { probeCargo } from "./user-settings.js";

export const cargoClient: Client = {
  name: "cargo",
  variables:
    /^CARGO_(HOME|(REGISTRY|REGISTRIES|SOURCE|HTTP|NET|RESOLVER|INSTALL)_\w+|(BUILD_)?(TARGET|BUILD)_DIR|BUILD_TARGET)$/,
  probe: probeCargo,
  configure,
  finish: ({ home, temporary }) => unlinkStores(path.join(home, ".cargo"), temporary),
};

const STORES = ["registry", "git"];

/**
 * Keeps the project's path out of panic messages and debugging information. RUSTFLAGS would do it
 * too, but would replace the flags in the project's own configuration.
 */
const RUSTC_WRAPPER = `#!/bin/sh
exec "$@" \${SOURCE_RELEASE_CARGO_ROOT:+"--remap-path-prefix=$SOURCE_RELEASE_CARGO_ROOT=."} \\
  \${CARGO_HOME:+"--remap-path-prefix=$CARGO_HOME=/cargo"} \\
  \${SOURCE_RELEASE_CARGO_STORE:+"--remap-path-prefix=$SOURCE_RELEASE_CARGO_STORE=/cargo"}
`;

function configure(context: ClientContext): Record<string, string> {
  const { gateway, authorityFile, home, root, folder } = context;
  // Cargo's home lasts, since a crate that is unpacked somewhere new is compiled again.
  const cargoHome = path.join(home, ".cargo");
  const wrapper = path.join(cargoHome, "rustc-wrapper");
  const variables: Record<string, string> = {};
  let config = "";
  for (const [setting, url] of Object.entries(context.indexes)) {
    const [, key = "", value = url] = /^([^=]*)(?:=(.*))?$/s.exec(setting)!;
    const [, table, name, field] = /^(source|registries)\.(.+)\.([\w-]+)$/.exec(key) ?? [];
    if (table) config += `${table}.${JSON.stringify(name)}.${field} = ${JSON.stringify(value)}\n`;
    else if (key.startsWith("CARGO_REGISTRIES_")) variables[key] = value;
  }
  fs.mkdirSync(cargoHome, { recursive: true });
  fs.writeFileSync(path.join(cargoHome, "config.toml"), config);
  linkStores(cargoHome, folder);
  writeCFlags(cargoHome, root, folder);
  if (!fs.existsSync(wrapper)) fs.writeFileSync(wrapper, RUSTC_WRAPPER, { mode: 0o755 });
  return {
    ...variables,
    CARGO_HOME: cargoHome,
    CARGO_INSTALL_ROOT: path.join(home, ".local"),
    CARGO_HTTP_PROXY: gateway.url,
    CARGO_HTTP_CAINFO: authorityFile,
    CARGO_NET_GIT_FETCH_WITH_CLI: "true",
    CARGO_NET_OFFLINE: "false",
    // The gateway retries, and answers only once it has the whole file.
    CARGO_NET_RETRY: "0",
    CARGO_HTTP_TIMEOUT: "86400",
    // Cargo looks for settings and workspaces in every folder above the project, and so would find
    // ~/.cargo of whoever unpacks a release at home. Only this variable ends that search.
    __CARGO_TEST_ROOT: root,
    RUSTC_WRAPPER: wrapper,
    SOURCE_RELEASE_CARGO_ROOT: root,
    SOURCE_RELEASE_CARGO_STORE: folder,
    // rustup would fetch the toolchain that rust-toolchain.toml names, and it would ship.
    RUSTUP_AUTO_INSTALL: "0",
  };
}

/**
 * Keeps crates out of the project's tree, where its checks would meet them. Those follow no link,
 * and Cargo still sees each crate at the same path in every run.
 */
function linkStores(cargoHome: string, folder: string): void {
  for (const name of STORES) {
    const link = path.join(cargoHome, name);
    // A build may itself run the installer, which then shares them.
    if (fs.existsSync(link) && fs.lstatSync(link).isSymbolicLink()) continue;
    fs.mkdirSync(path.join(folder, name));
    fs.rmSync(link, { recursive: true, force: true });
    fs.symlinkSync(path.join(folder, name), link);
  }
}

function unlinkStores(cargoHome: string, temporary: string): void {
  for (const link of STORES.map((name) => path.join(cargoHome, name))) {
    const isLink = fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink && isInside(temporary, fs.readlinkSync(link))) fs.unlinkSync(link);
  }
}
