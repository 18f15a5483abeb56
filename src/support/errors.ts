/**
 * A failure that the user can act on. `code` is stable and listed in the docs, `message` gives the
 * cause, and `remedy` says what to do.
 */
export class ReleaseError extends Error {
  override readonly name = "ReleaseError";
  /** The end of a failed command's output. */
  output?: string;
  /** A file that holds the whole output of the build. */
  log?: string;

  constructor(
    readonly code: string,
    message: string,
    readonly remedy: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The `code` of a system or library error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives whatever was thrown a code and a remedy. Every public function ends in this. */
export function toReleaseError(error: unknown, signal?: AbortSignal): ReleaseError {
  const options = { cause: error };
  if (signal?.aborted) {
    return new ReleaseError("ABORTED", "Stopped before the end.", "Run it again.", options);
  }
  if (error instanceof ReleaseError) return error;
  const message = errorMessage(error);
  const code = errorCode(error);
  if (code === "ENOSPC" || code === "EDQUOT" || code === "EFBIG") {
    const remedy = "Free some space, or point TMPDIR, --cache or --output at a larger disk.";
    return new ReleaseError("DISK_FULL", `The disk is full: ${message}`, remedy, options);
  }
  if (code === "EACCES" || code === "EPERM" || code === "EROFS") {
    const remedy = "Change the permissions, or choose a place that this user may use.";
    return new ReleaseError("NO_PERMISSION", message, remedy, options);
  }
  if (error instanceof Error && "syscall" in error) {
    const remedy = "Check the file or folder that the message names.";
    return new ReleaseError("SYSTEM_ERROR", message, remedy, options);
  }
  const remedy = "This is a fault in source-release. Report it, with the command that you ran.";
  return new ReleaseError("INTERNAL", message, remedy, options);
}

/** Wrong arguments. The command exits with status 2 for these. */
export function usageError(message: string, remedy: string): ReleaseError {
  return new ReleaseError("USAGE", message, remedy);
}
