import path from "node:path";
import semver from "semver";
import { ReleaseError } from "../../../support/errors.js";
import { readIfPresent } from "../../../support/paths.js";
import type { Platform } from "../../../support/platform.js";
import { readText } from "../package-json.js";
import { registriesFile } from "../settings/client.js";
import { bunEntries, yarnEntries } from "./lock-formats.js";
import { platformArguments, type SetUp } from "./manager.js";
import { provide, writeCommands } from "./provide.js";
import { wantedVersion } from "./wanted-version.js";

export const setUpBun: SetUp = async (part, directory) => {
  const usual =
    semver.validRange(readIfPresent(path.join(directory, ".bun-version")).trim() || "1") ?? "1";
  const wanted = wantedVersion(part, directory, "bun", usual);
  const { version, folder } = await provide(
    part,
    directory,
    { tool: "bun", package: "bun", native },
    wanted,
  );
  const runtime = path.join(folder, "bin/bun");
  const bun = ["env", `npm_config_userconfig=${registriesFile(part.home, "bun")}`, runtime];
  return {
    command: "bun",
    path: [writeCommands(part, { bun, bunx: [...bun, "x"] })],
    env: {
      // A cache that the project names may be warm, and would hide downloads.
      BUN_INSTALL_CACHE_DIR: path.join(part.temporary, "bun-cache"),
      BUN_INSTALL_GLOBAL_STORE: "0",
    },
    runArguments: ["run"],
    runtime,
    readLock: async (file) =>
      file.endsWith(".lockb")
        ? yarnEntries(await part.run(runtime, [file], { capture: true }))
        : bunEntries(readText(file)),
    install: (locking) => ({
      args: [
        "install",
        locking === "frozen" ? "--frozen-lockfile" : "--no-save",
        // That policy was applied when the release was made, and the target's clock may be wrong.
        ...(part.release.mode === "install" && semver.gte(version, "1.3.0")
          ? ["--minimum-release-age=0"]
          : []),
      ],
    }),
    pick(platform) {
      if (semver.gte(version, "1.2.23")) return { args: platformArguments(platform) };
      throw new ReleaseError(
        "PACKAGE_MANAGER_UNSUPPORTED",
        `Bun ${version} cannot pick the packages of another platform.`,
        `Pass ${part.name}:version=1 to use the newest Bun.`,
      );
    },
  };
};

/** Where there is a baseline build, the other needs a processor that the target may not have. */
function native({ os, arch, musl }: Platform): string[] {
  const name = `@oven/bun-${os === "win32" ? "windows" : os}-${arch === "arm64" ? "aarch64" : arch}${musl ? "-musl" : ""}`;
  return [`${name}-baseline`, name];
}
