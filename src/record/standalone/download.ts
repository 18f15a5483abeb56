import type { ToolchainRequest } from "../../ecosystems/toolchain.js";
import type { Backend } from "../../gateway/backend.js";
import { errorCode, errorMessage } from "../../support/errors.js";
import type { Task } from "../../support/events.js";
import { redactUrls } from "../../support/secrets.js";

/** Failures after which another source of a toolchain may serve. */
const OUT_OF_REACH = ["FETCH_FAILED", "HOST_NOT_ALLOWED", "NOT_CACHED"];

/** A download function for toolchains. `misses` gathers why it gave nothing. */
export function toolchainDownload(
  backend: Backend,
  { signal }: Task,
): { download: ToolchainRequest["download"]; misses: string[] } {
  const misses: string[] = [];
  const download: ToolchainRequest["download"] = async (address, headers = {}) => {
    const url = redactUrls(address);
    try {
      const ask = (text: string) => backend.answer({ url: new URL(text), headers, part: "" });
      const first = await ask(address);
      // The gateway has followed every redirect, and names the last stop.
      const { status, body, failure } = first.headers.location
        ? await ask(first.headers.location)
        : first;
      if (body) return { url, file: body.file, sha256: body.sha256 };
      misses.push(failure?.message ?? `${url} answered ${status}.`);
    } catch (error) {
      signal?.throwIfAborted();
      if (!OUT_OF_REACH.includes(errorCode(error) ?? "")) throw error;
      misses.push(errorMessage(error));
    }
    return undefined;
  };
  return { download, misses };
}
