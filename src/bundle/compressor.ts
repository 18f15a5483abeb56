import { ReleaseError } from "../support/errors.js";
import { startFilter } from "../unpack/filter.js";
import type { Write } from "./output.js";

/** Writes what `command` makes of `chunks`. */
export async function writeThrough(
  { command, args }: { command: string; args: readonly string[] },
  chunks: AsyncIterable<Buffer>,
  write: Write,
  signal?: AbortSignal,
): Promise<void> {
  const filter = startFilter(command, args);

  async function feed(): Promise<void> {
    for await (const chunk of chunks) {
      // The chunk's buffer is used again, so the pipe must have taken it first.
      if (await new Promise((resolve) => filter.input.write(chunk, resolve))) return;
    }
    filter.input.end();
  }

  async function drain(): Promise<void> {
    for await (const chunk of filter.output) write(chunk);
  }

  signal?.addEventListener("abort", filter.stop);
  const sides = [feed(), drain()];
  try {
    await Promise.all(sides);
    const failure = await filter.failure;
    signal?.throwIfAborted();
    if (failure) {
      const remedy = `Mend what ${command} reports, or choose another --format.`;
      throw new ReleaseError("TOOL_FAILED", `${command} failed: ${failure}`, remedy);
    }
  } finally {
    signal?.removeEventListener("abort", filter.stop);
    filter.stop();
    await Promise.allSettled(sides);
  }
}
