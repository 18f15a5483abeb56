import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../cache/digest.js";
import { SharedCache } from "../../cache/shared-cache.js";
import { notCached } from "../../gateway/failures.js";
import { errorCode, errorMessage, ReleaseError } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { findCommand, isFolder } from "../../support/paths.js";
import { readProcess } from "../../support/processes.js";
import { listed, oneLine } from "../../support/text.js";
import { applyLayer } from "./apply-layer.js";
import { readImage, unpackImage } from "./image.js";
import { type Contents, findRoot, keptRoot } from "./store.js";

type Options = Task & { cache: string; offline?: boolean };
type Run = (...args: string[]) => Promise<string>;

/** The user's own tool, which has their logins, mirrors and trust policy. */
interface Client {
  /** The digest of the image's configuration, which fixes its layers. */
  identify(run: Run, name: string): Promise<string>;
  /** Writes the image at `target`, as an OCI layout or a saved archive. */
  save(run: Run, name: string, target: string): Promise<unknown>;
}

const NAME =
  /^(\[[\da-f:]+\]|[a-z\d][\w.-]*)(:\d+)?(\/[a-z\d][a-z\d._-]*)*(:\w[\w.-]*)?(@sha256:[\da-f]{64})?$/;
const ARCHIVE = /\.(tar|t[gx]z|tbz2?|gz|xz|zst|bz2|oci)$/;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?\//;

/** Docker takes a registry on loopback without TLS, and so do the others here. */
const insecure = (flag: string, name: string): string[] =>
  LOOPBACK.test(name) ? [`${flag}=false`] : [];

function engine(pullFlags: (name: string) => string[]): Client {
  return {
    async identify(run, name) {
      const inspect = (): Promise<string> => run("image", "inspect", "--format={{.Id}}", name);
      const id = await inspect().catch(() =>
        run("pull", "--quiet", ...pullFlags(name), name).then(inspect),
      );
      return id.trim().replace(/^sha256:/, "");
    },
    save: (run, name, target) => run("save", `--output=${target}`, name),
  };
}

const CLIENTS: Record<string, Client> = {
  skopeo: {
    identify: async (run, name) =>
      sha256(
        await run(
          "inspect",
          "--config",
          "--raw",
          ...insecure("--tls-verify", name),
          `docker://${name}`,
        ),
      ),
    save: (run, name, target) =>
      run(
        "copy",
        "--quiet",
        "--remove-signatures",
        ...insecure("--src-tls-verify", name),
        `docker://${name}`,
        `oci:${path.basename(target)}`,
      ),
  },
  podman: engine((name) => insecure("--tls-verify", name)),
  docker: engine(() => []),
};

/** A mistyped path is not sent to a registry where it can be told from a name. */
export function isImageName(given: string): boolean {
  const name = given.replace(/^docker:\/\//, "");
  if (!NAME.test(name)) return false;
  return (
    name !== given || !(ARCHIVE.test(name) || (name.includes("/") && isFolder(name.split("/")[0]!)))
  );
}

/** The root of the image `name`, from the first of skopeo, podman and docker that can get it. */
export async function fetchImage(name: string, options: Options): Promise<Contents> {
  const cache = new SharedCache(options.cache);
  const url = `docker://${name}`;
  if (options.offline) {
    const digest = (await cache.lookup(url))?.headers.digest;
    const known = digest && findRoot(digest, options);
    if (!known) throw notCached(url);
    return known;
  }
  const failures: string[] = [];
  for (const [command, client] of Object.entries(CLIENTS).filter(([tool]) => findCommand(tool))) {
    const runIn =
      (cwd?: string): Run =>
      (...args) =>
        readProcess(command, args, { cwd, signal: options.signal });
    try {
      const digest = sha256(await client.identify(runIn(), name));
      const contents = await keptRoot(digest, name, options, async (scratch) => {
        const [saved, unpacked] = [path.join(scratch, "saved"), path.join(scratch, "archive")];
        await client.save(runIn(scratch), name, saved);
        const isLayout = fs.statSync(saved).isDirectory();
        if (!isLayout) await applyLayer(saved, unpacked, options);
        return unpackImage(readImage(isLayout ? saved : unpacked, name), scratch, options);
      });
      await cache.remember(url, { url, status: 200, headers: { digest } });
      return contents;
    } catch (error) {
      if (errorCode(error) !== "TOOL_FAILED") throw error;
      failures.push(oneLine(errorMessage(error)));
    }
  }
  if (failures.length === 0) {
    throw new ReleaseError(
      "TOOL_MISSING",
      `There is no file or folder "${name}", and fetching an image of that name needs skopeo, podman or docker.`,
      "Install one of them, or name an image that was saved as a file.",
    );
  }
  throw new ReleaseError(
    "IMAGE_UNAVAILABLE",
    `There is no file or folder "${name}", and no image of that name could be fetched:${listed(failures)}`,
    "Check the name, and log in to its registry with that tool if it is private.",
  );
}
