import { createHash, type KeyObject, randomBytes, sign } from "node:crypto";
import net from "node:net";

// The two certificates of RFC 5280 that the gateway needs. Node does the cryptography, and only the
// layout is written here: an X.509 library takes longer to load than the rest of the installer.

export interface KeyPair {
  publicKey: KeyObject;
  privateKey: KeyObject;
}

const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  oid: 0x06,
  printable: 0x13,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
  keyIdentifier: 0x80,
  dnsName: 0x82,
  ipAddress: 0x87,
  version: 0xa0,
  extensions: 0xa3,
};
/** Object identifiers, as DER holds them. */
const OID = {
  ecdsaWithSha256: "2a8648ce3d040302",
  serverAuth: "2b06010505070301",
  commonName: "550403",
  subjectKeyIdentifier: "551d0e",
  keyUsage: "551d0f",
  subjectAltName: "551d11",
  basicConstraints: "551d13",
  authorityKeyIdentifier: "551d23",
  extKeyUsage: "551d25",
};
/** Each starts with the number of unused bits. */
const USAGE = { signsCertificates: Buffer.of(1, 0x06), signsHandshakes: Buffer.of(7, 0x80) };
const TRUE = der(TAG.boolean, Buffer.of(0xff));
const AUTHORITY = "source-release gateway";

/** Python's strict checks want key identifiers, critical constraints and key usage. */
export function authorityCertificate(keys: KeyPair): string {
  return certificate(AUTHORITY, keys.publicKey, keys, [
    extension("basicConstraints", sequence(TRUE, der(TAG.integer, Buffer.of(0))), TRUE),
    extension("keyUsage", der(TAG.bits, USAGE.signsCertificates), TRUE),
  ]);
}

/** `host` is written as a URL's host is, without the brackets of an IPv6 address. */
export function hostCertificate(host: string, key: KeyObject, authority: KeyPair): string {
  const issuer = der(TAG.keyIdentifier, keyIdentifier(authority.publicKey));
  return certificate("source-release origin", key, authority, [
    extension("basicConstraints", sequence(), TRUE),
    extension("keyUsage", der(TAG.bits, USAGE.signsHandshakes), TRUE),
    extension("extKeyUsage", sequence(oid("serverAuth"))),
    extension("subjectAltName", sequence(...namesOf(host))),
    extension("authorityKeyIdentifier", sequence(issuer)),
  ]);
}

function certificate(
  subject: string,
  key: KeyObject,
  authority: KeyPair,
  extensions: Buffer[],
): string {
  const algorithm = sequence(oid("ecdsaWithSha256"));
  const identifier = extension("subjectKeyIdentifier", der(TAG.octets, keyIdentifier(key)));
  const body = sequence(
    der(TAG.version, der(TAG.integer, Buffer.of(2))),
    // The first byte keeps the serial number positive and in its shortest form.
    der(TAG.integer, Buffer.of(1), randomBytes(15)),
    algorithm,
    name(AUTHORITY),
    // A disconnected machine's clock can be years off.
    sequence(
      der(TAG.utcTime, Buffer.from("700101000000Z")),
      der(TAG.generalizedTime, Buffer.from("21991231000000Z")),
    ),
    name(subject),
    key.export({ type: "spki", format: "der" }),
    der(TAG.extensions, sequence(...extensions, identifier)),
  );
  const signature = der(TAG.bits, Buffer.of(0), sign("sha256", body, authority.privateKey));
  const lines = sequence(body, algorithm, signature)
    .toString("base64")
    .replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
}

function namesOf(host: string): Buffer[] {
  const dns = (value: string): Buffer => der(TAG.dnsName, Buffer.from(value));
  // Through a proxy, npm checks the certificate of an IP address against "localhost".
  return net.isIP(host) ? [der(TAG.ipAddress, addressBytes(host)), dns("localhost")] : [dns(host)];
}

function addressBytes(address: string): Buffer {
  if (net.isIPv4(address)) return Buffer.from(address.split(".").map(Number));
  const [head = "", tail = ""] = address
    .split("::")
    .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, "0")));
  return Buffer.from(head + tail.padStart(32 - head.length, "0"), "hex");
}

function keyIdentifier(key: KeyObject): Buffer {
  const digest = createHash("sha256").update(key.export({ type: "spki", format: "der" }));
  return digest.digest().subarray(0, 20);
}

function name(commonName: string): Buffer {
  const attribute = sequence(oid("commonName"), der(TAG.printable, Buffer.from(commonName)));
  return sequence(der(TAG.set, attribute));
}

function extension(id: keyof typeof OID, value: Buffer, critical: Buffer = Buffer.of()): Buffer {
  return sequence(oid(id), critical, der(TAG.octets, value));
}

function oid(id: keyof typeof OID): Buffer {
  return der(TAG.oid, Buffer.from(OID[id], "hex"));
}

function sequence(...items: Buffer[]): Buffer {
  return der(TAG.sequence, ...items);
}

/** A tag, a length in its shortest form, and the content. */
function der(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const digits: number[] = [];
  for (let rest = content.length; rest > 0; rest >>>= 8) digits.unshift(rest & 0xff);
  const length = content.length < 0x80 ? [content.length] : [0x80 | digits.length, ...digits];
  return Buffer.concat([Buffer.of(tag, ...length), content]);
}
