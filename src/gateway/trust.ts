import tls from "node:tls";
import { readIfPresent } from "../support/paths.js";

const AUTHORITY_VARIABLES = [
  "NODE_EXTRA_CA_CERTS",
  "SSL_CERT_FILE",
  "CURL_CA_BUNDLE",
  "REQUESTS_CA_BUNDLE",
  "GIT_SSL_CAINFO",
];
const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt"];

/** Trusts what Node, the system and any of the user's clients trust. */
export function trustContext(extra: readonly string[]): tls.SecureContext {
  const files = new Set([
    ...AUTHORITY_VARIABLES.map((name) => process.env[name]),
    ...SYSTEM_BUNDLES,
  ]);
  const texts = [...tls.rootCertificates, ...[...files].map(readIfPresent), ...extra];
  const blocks = texts.flatMap(
    (text) => text.match(/-+BEGIN CERTIFICATE-+[^-]+-+END CERTIFICATE-+/g) ?? [],
  );
  const distinct = new Map(blocks.map((block) => [block.replace(/\s/g, ""), block]));
  return tls.createSecureContext({ ca: [...distinct.values()] });
}
