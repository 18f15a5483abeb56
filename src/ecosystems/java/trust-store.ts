import { createHash } from "node:crypto";

/** Only seals the file. Java reads a trust store without it. */
const TRUST_STORE_PASSWORD = "changeit";

/** A Java key store (JKS) that trusts one certificate. `keytool` would take a second to make it. */
export function trustStore(pem: string): Buffer {
  const raw = Buffer.from(pem.split(/-----[A-Z ]+-----/)[1]!, "base64");
  const number = (value: number): Buffer => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  const text = (value: string): Buffer => Buffer.from([0, value.length, ...Buffer.from(value)]);
  const [magic, version, entries, trustedCertificate] = [0xfeedfeed, 2, 1, 2];
  const date = Buffer.alloc(8);
  const body = Buffer.concat([
    ...[magic, version, entries, trustedCertificate].map(number),
    ...[text("gateway"), date, text("X.509"), number(raw.length), raw],
  ]);
  const seal = createHash("sha1")
    .update(Buffer.from(TRUST_STORE_PASSWORD, "utf16le").swap16())
    // The format fixes these words.
    .update("Mighty Aphrodite")
    .update(body);
  return Buffer.concat([body, seal.digest()]);
}
