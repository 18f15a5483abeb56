import { ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";

export function notInRelease(url: string): ReleaseError {
  return new ReleaseError(
    "DOWNLOAD_MISSING",
    `${redactUrls(url)} is not in the release.`,
    "The build asked for something that it did not ask for when the release was made. Use the " +
      "same toolchain and options, or make the release again with these (--test for tests, " +
      "--platform for another platform). If the build can do without it, add release:skip-urls=URL.",
  );
}

export function notCached(url: string): ReleaseError {
  return new ReleaseError(
    "NOT_CACHED",
    `${redactUrls(url)} is not in the shared cache.`,
    "Run this once with a network and without --offline.",
  );
}

export function fetchFailed(url: string, reason: string): ReleaseError {
  return new ReleaseError(
    "FETCH_FAILED",
    redactUrls(`${url} could not be fetched: ${reason}`),
    "Check the network, proxy and certificate settings and run this again; what has been fetched " +
      "is kept. [mirrors] can name another server, and release:skip-urls=URL a URL that the build " +
      "can do without.",
  );
}

export function refused(url: string, status: number): ReleaseError {
  const remedy =
    status === 401 || status === 403
      ? "Put the server's credentials in ~/.netrc."
      : "Check the URL.";
  return new ReleaseError("DOWNLOAD_FAILED", `${redactUrls(url)} answered ${status}.`, remedy);
}
