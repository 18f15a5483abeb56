/** Writes the body at an HTTP(S) `url` to `file`, or throws. */
export type Transport = (url: string, file: string, signal?: AbortSignal) => Promise<void>;

export type Download = (
  url: string,
  options?: { checksum?: string; path?: string },
) => Promise<{ path: string; temporary: boolean }>;
