import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { KeyObject, webcrypto } from "node:crypto";
import net from "node:net";
import tls from "node:tls";
import { once } from "../once.js";

/** A certificate authority for one run. Its key never leaves memory. */
export interface Authority {
  pem: string;
  contextFor(host: string): Promise<tls.SecureContext>;
}

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
// A disconnected machine's clock can be years off.
const COMMON = {
  signingAlgorithm: ALGORITHM,
  notBefore: new Date("1970-01-01T00:00:00Z"),
  notAfter: new Date("2199-12-31T00:00:00Z"),
};

export async function createAuthority(): Promise<Authority> {
  const crypto = webcrypto as unknown as Crypto;
  x509.cryptoProvider.set(crypto);
  const generate = (): Promise<CryptoKeyPair> =>
    crypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const [keys, hostKeys] = await Promise.all([generate(), generate()]);
  const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;
  // Python's strict checks want key identifiers, critical constraints and key usage.
  const root = await x509.X509CertificateGenerator.createSelfSigned({
    ...COMMON,
    name: "CN=source-release gateway",
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });

  async function issue(host: string): Promise<tls.SecureContext> {
    const certificate = await x509.X509CertificateGenerator.create({
      ...COMMON,
      subject: "CN=source-release origin",
      issuer: root.subject,
      publicKey: hostKeys.publicKey,
      signingKey: keys.privateKey,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension(namesOf(host)),
        await x509.SubjectKeyIdentifierExtension.create(hostKeys.publicKey),
        await x509.AuthorityKeyIdentifierExtension.create(keys.publicKey),
      ],
    });
    const key = KeyObject.from(hostKeys.privateKey).export({ type: "pkcs8", format: "pem" });
    return tls.createSecureContext({ key, cert: certificate.toString("pem"), ca: [] });
  }

  return { pem: `${root.toString("pem")}\n`, contextFor: once(issue) };
}

function namesOf(host: string): x509.JsonGeneralName[] {
  if (!net.isIP(host)) return [{ type: "dns", value: host }];
  // Through a proxy, npm checks the certificate of an IP address against "localhost".
  return [
    { type: "ip", value: host },
    { type: "dns", value: "localhost" },
  ];
}
