import { generateKeyPairSync } from "node:crypto";
import tls from "node:tls";
import { once } from "../support/once.js";
import { authorityCertificate, hostCertificate, type KeyPair } from "./certificate.js";

/** A certificate authority for one run. Its key never leaves memory. */
export interface Authority {
  pem: string;
  contextFor(host: string): tls.SecureContext;
}

export function createAuthority(): Authority {
  const generate = (): KeyPair => generateKeyPairSync("ec", { namedCurve: "P-256" });
  const keys = generate();
  const hostKeys = once(generate);
  return {
    pem: authorityCertificate(keys),
    contextFor: once((host: string) =>
      tls.createSecureContext({
        key: hostKeys().privateKey.export({ type: "pkcs8", format: "pem" }),
        cert: hostCertificate(host, hostKeys().publicKey, keys),
        ca: [],
      }),
    ),
  };
}
