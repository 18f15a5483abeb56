import { ReleaseError } from "../support/errors.js";
import { redactUrls } from "../support/secrets.js";

export const SKIP_IT = "If the build can do without it, add release:skip-urls=URL.";

/** `varying` are the request headers for whose other values the release has it. */
export function notInRelease(url: string, varying: readonly string[] = []): ReleaseError {
  return new ReleaseError(
    "DOWNLOAD_MISSING",
    `${redactUrls(url)} is not in the release${varying.length > 0 ? ` for this request's ${varying.join(" and ")}` : ""}.`,
    "The build asked for something that it did not ask for when the release was made. Use the " +
      "same toolchain and options, or make the release again with these (--test for tests, " +
      `--platform for another platform). ${SKIP_IT}`,
  );
}

export function notCached(url: string): ReleaseError {
  return new ReleaseError(
    "NOT_CACHED",
    `${redactUrls(url)} is not in the shared cache.`,
    `Run this once with a network and without --offline. ${SKIP_IT}`,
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

export function refused(url: string, status: number, reason?: string): ReleaseError {
  const remedy =
    status === 401 || status === 403
      ? "Put the server's credentials in ~/.netrc."
      : "Check the URL.";
  return new ReleaseError("DOWNLOAD_FAILED", answered(url, status, reason), remedy);
}

export function answered(url: string, status: number, reason?: string): string {
  return `${redactUrls(url)} answered ${status}${reason ? ` ("${reason}")` : ""}.`;
}

export function authorityRejected(origin: string): ReleaseError {
  return new ReleaseError(
    "AUTHORITY_REJECTED",
    `A client that asked for ${origin} did not accept the gateway's certificate.`,
    "It trusts only authorities of its own. Have it trust the file that $SSL_CERT_FILE names, or " +
      `fetch the file in a download part. ${SKIP_IT}`,
  );
}

export function loopbackDown(): ReleaseError {
  return new ReleaseError(
    "LOOPBACK_DOWN",
    "The loopback interface is down, so no command can reach the gateway that serves the downloads.",
    "Bring it up, as with `ip link set lo up`. No other network is needed.",
  );
}
