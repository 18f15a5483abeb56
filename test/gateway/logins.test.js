import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { readCredentials } from "../../src/ecosystems/javascript/settings/npmrc.js";
import { Logins } from "../../src/gateway/logins.js";
import { splitCredential } from "../../src/gateway/upstream-settings.js";
import { redactUrls, secretsInUrl } from "../../src/support/secrets.js";
import { comparable } from "../../src/support/urls.js";
import { folder } from "../helpers/files.js";

const HOST = "https://git.example.test";
const basic = (pair) => `Basic ${btoa(pair)}`;
const typed = (type, credentials) => credentials.map((each) => ({ ...each, type }));
const pipIndex = (id) =>
  typed(
    "pypi",
    splitCredential(`https://user:${id}@git.example.test/p/${id}/pypi/simple`).credentials,
  );
const npm = (settings) => typed("npm", readCredentials(settings, []));

function chooser(credentials, netrc = "") {
  vi.stubEnv("NETRC", `${folder({ netrc })}/netrc`);
  const logins = new Logins();
  return (place, type, authorization) =>
    logins.headersFor(new URL(place, HOST), { type, authorization }, credentials).authorization ??
    authorization;
}

test("pip's login is that of the nearest index, be it the user's or only the project's", () => {
  const choose = chooser([...pipIndex(1), ...pipIndex(2)]);
  expect(choose("/p/2/pypi/simple/lib/", "pypi")).toBe(basic("user:2"));
  expect(choose("/p/2/pypi/files/lib.whl", "pypi")).toBe(basic("user:2"));
  expect(choose("https://other.example.test/p/2/pypi/simple/", "pypi")).toBeUndefined();
  const own = basic("user:3");
  expect(choose("/p/3/pypi/simple/lib/", "pypi", own)).toBe(own);
  expect(choose("/p/3/pypi/files/lib.whl", "pypi", own)).toBe(own);
  // pip repeats the last login that it used on a host, where it knows no other.
  expect(choose("/p/1/pypi/files/lib.whl", "pypi", own)).toBe(basic("user:1"));
});

test("npm's login goes by prefix, and then by the scope of a tarball", () => {
  const choose = chooser(
    npm({
      "@a:registry": `${HOST}/a`,
      "@b:registry": `${HOST}/b`,
      "//git.example.test/a/:_authToken": "A",
      "//git.example.test/b/:_authToken": "B",
    }),
  );
  expect(choose("/b/@b%2fui", "npm")).toBe("Bearer B");
  expect(choose("/download/%40b/ui/1.0.0/f", "npm", "Bearer set-by-the-gateway")).toBe("Bearer B");
  expect(choose("/download/@a/ui/1.0.0/f", "npm")).toBe("Bearer A");
});

test("no package manager gets another's login, and curl keeps its own or that of .netrc", () => {
  const credentials = npm({ "//git.example.test/npm/:_authToken": "A" });
  expect(chooser(credentials)("/npm/x", "pypi")).toBeUndefined();
  const choose = chooser(credentials, "machine git.example.test login me password word");
  expect(choose("/pypi/simple/", "pypi")).toBe(basic("me:word"));
  expect(choose("/files/x")).toBe(basic("me:word"));
  expect(choose("/files/x", undefined, "Bearer own")).toBe("Bearer own");
  expect(choose("/npm/x")).toBe("Bearer A");
});

test("URLs compare alike however a client escapes them, and other URLs do not", () => {
  const segment = fc.string({ unit: fc.constantFrom(..."ab+@!~=,;:$"), minLength: 1 });
  const escaped = (text) => text.replace(/./g, (each) => `%${each.charCodeAt(0).toString(16)}`);
  fc.assert(
    fc.property(segment, segment, (a, b) => {
      expect(comparable(`${HOST}/${escaped(a)}#x`) === comparable(`${HOST}/${b}`)).toBe(a === b);
      expect(comparable(`${HOST}/${escaped(a)}`)).toBe(`${HOST}/${a}`);
    }),
  );
  for (const [a, b] of [
    ["a%2Fb", "a/b"],
    ["?q=a%2Bb", "?q=a+b"],
    ["%2541", "A"],
  ])
    expect(comparable(`${HOST}/${a}`)).not.toBe(comparable(`${HOST}/${b}`));
});

test("a paging token is no secret, and a secret with + is known as it was sent", () => {
  const paged = `${HOST}/?continuation-token=a&page_token=b&next_page_token=c&NextToken=d`;
  expect([redactUrls(paged), secretsInUrl(new URL(paged))]).toEqual([paged, []]);
  expect(secretsInUrl(new URL(`${HOST}/?access_token=a+b%3D`))).toEqual(["a+b%3D", "a+b=", "a b="]);
});
