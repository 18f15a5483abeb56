import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { KeyObject } from "node:crypto";

/** A new key and self-signed certificate, as PEM, for HTTPS origins on loopback. */
export async function makeCertificate() {
  const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await crypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const names = [
    { type: "ip", value: "127.0.0.1" },
    ...["localhost", "*.example.test"].map((value) => ({ type: "dns", value })),
  ];
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: "CN=test origin",
    keys,
    signingAlgorithm: algorithm,
    notBefore: new Date(Date.now() - 86_400_000),
    extensions: [
      new x509.BasicConstraintsExtension(true, undefined, true),
      new x509.SubjectAlternativeNameExtension(names),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  return { key, cert: `${certificate.toString("pem")}\n` };
}
