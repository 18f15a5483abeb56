import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../cache/digest.js";
import { withDownload } from "../../recipes/checked-download.js";
import type { Part } from "../../recipes/recipe.js";
import { errorCode, ReleaseError } from "../../support/errors.js";
import { isFile } from "../../support/paths.js";
import { unpack } from "../../unpack/unpack.js";

/** The archive of a build tool. */
export interface Distribution {
  url: string;
  checksum?: string;
}

/** Unpacks a tool outside the project, once a run. Returns the folder that holds `command`. */
export async function unpackTool(
  part: Part,
  command: string,
  { url, checksum }: Distribution,
): Promise<string> {
  const folder = path.join(part.temporary, `${command}-${sha256(url + checksum).slice(0, 12)}`);
  const bin = path.join(folder, "bin");
  if (fs.existsSync(bin)) return bin;
  fs.mkdirSync(folder, { recursive: true });
  await withDownload(part, url, checksum ? [checksum] : [], (file) =>
    unpack(file, folder, { strip: 1, signal: part.signal }),
  );
  if (!isFile(path.join(bin, command))) {
    const remedy = "Correct the wrapper's distributionUrl.";
    throw new ReleaseError("TOOL_MISSING", `${url} holds no bin/${command}.`, remedy);
  }
  fs.chmodSync(path.join(bin, command), 0o755);
  return bin;
}

/** The digest in the file at `url`, if the server has that. */
export async function publishedDigest(part: Part, url: string): Promise<string | undefined> {
  try {
    const text = await withDownload(part, url, [], (file) => fs.promises.readFile(file, "utf8"));
    return /^\s*([\da-f]{40,})\b/i.exec(text)?.[1];
  } catch (error) {
    if (errorCode(error) !== "DOWNLOAD_FAILED") throw error;
    return undefined;
  }
}
