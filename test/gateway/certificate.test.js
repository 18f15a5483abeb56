import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import { generateKeyPairSync, X509Certificate } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { authorityCertificate, hostCertificate } from "../../src/gateway/certificate.js";
import { hostOf } from "../../src/gateway/loopback.js";
import { run } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";

const generate = () => generateKeyPairSync("ec", { namedCurve: "P-256" });
const [keys, hostKeys] = [generate(), generate()];
const authority = authorityCertificate(keys);
const issue = (host) => hostCertificate(host, hostKeys.publicKey, keys);

test("a certificate is signed by the authority, and names the host it was asked for", () => {
  const hosts = fc
    .oneof(
      fc.domain(),
      fc.ipV4(),
      fc.ipV6().map((address) => `[${address}]`),
      fc.constantFrom("[::]", "[::1]", "[1::]"),
    )
    .filter((host) => URL.canParse(`https://${host}`))
    .map((host) => hostOf(new URL(`https://${host}`)));
  fc.assert(
    fc.property(hosts, (host) => {
      const certificate = new X509Certificate(issue(host));
      const check = /:|^[\d.]+$/.test(host) ? "checkIP" : "checkHost";
      expect(certificate[check](host)).toBe(host);
      expect(certificate.checkHost("other.invalid")).toBeUndefined();
      expect(certificate.checkIssued(new X509Certificate(authority))).toBe(true);
      expect(certificate.verify(keys.publicKey)).toBe(true);
      expect(certificate.verify(hostKeys.publicKey)).toBe(false);
    }),
  );
});

test("names of every length are encoded as a second parser expects", () => {
  for (let length = 1; length <= 260; length++) {
    const host = "a".repeat(length);
    const { names } = new x509.X509Certificate(issue(host)).getExtension(
      x509.SubjectAlternativeNameExtension,
    );
    expect(names.toJSON()).toEqual([{ type: "dns", value: host }]);
  }
});

testWith("openssl")(
  "the chain passes strict checks at any date, and a host cannot sign",
  async () => {
    const cwd = folder({ "authority.pem": authority, "host.pem": issue("a.example.test") });
    for (const year of [1971, 2049, 2198]) {
      const checks = `-x509_strict -check_ss_sig -purpose sslserver -attime ${Date.UTC(year, 0) / 1000}`;
      const args = `verify ${checks} -CAfile authority.pem host.pem`.split(" ");
      expect(await run("openssl", args, { cwd })).toMatchObject({ status: 0 });
    }
    expect(new X509Certificate(authority).ca).toBe(true);
    expect(new X509Certificate(issue("a.example.test")).ca).toBe(false);
  },
);
