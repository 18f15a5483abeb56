import fc from "fast-check";
import { expect, test } from "vitest";
import { pypiIndex } from "../../../src/ecosystems/python/index/format.ts";
import { parseSimplePage, renderSimplePage } from "../../../src/ecosystems/python/index/page.ts";

const BASE = "https://index.example.test";
const PAGE = new URL(`${BASE}/simple/alpha/`);
const TYPES = ["text/html", "application/vnd.pypi.simple.v1+json"];

test.each([
  ["/any/Zope.Interface-7.1-1-cp312-cp312-win_amd64.whl", "zope-interface 7.1"],
  ["/whl/cpu/torch-2.5.0%2Bcpu-cp312-none-any.whl", "torch 2.5.0+cpu"],
  ["/eggs/old_thing-0.4-py2.7-linux-x86_64.egg", "old-thing 0.4"],
  [
    `/packages/ab/cd/${"e".repeat(60)}/python-dateutil-2.9.0.post0.tar.gz`,
    "python-dateutil 2.9.0.post0",
  ],
  ["/root/dev/+f/abc/def/py-3to2-1.0.zip", "py-3to2 1.0"],
  ["/packages/backport-3-fix-1.0.tar.gz", "backport-3-fix 1.0"],
  ["/gnu/hello/hello-2.12.tar.gz", undefined],
  ["/api/packages/generic/tool/1.0/tool-1.0.tar.gz", undefined],
  ["/simple/-/simple-1.0.0.tgz", undefined],
  ["/packages/alpha-1.0-py3-none-any.whl.metadata", undefined],
])("%s is identified as %s", (place, expected) => {
  const id = pypiIndex.identify(new URL(BASE + place));
  expect(id && `${id.name} ${id.version}`).toBe(expected);
});

test("a page is known by who asks, so what curl fetches ships whole", () => {
  expect(pypiIndex.isPage(PAGE, { accept: `${TYPES[1]}, text/html` })).toBe(true);
  expect(pypiIndex.isPage(PAGE, { "user-agent": "setuptools/80 Python-urllib/3.12" })).toBe(true);
  expect(pypiIndex.isPage(PAGE, { "user-agent": "curl/8", accept: "text/html" })).toBe(false);
  const file = new URL(`${BASE}/alpha-1.0.tar.gz`);
  expect(pypiIndex.isPage(file, { "user-agent": "setuptools/80" })).toBe(false);
});

test("links are read as a browser reads them", () => {
  const html = `<base href="/files/"><A HREF='alpha-1.0.zip?a=1&amp;b=2#md5=0f' data-requires-python="&gt;=3.9" data-yanked>x</A><!-- <a href="no"> -->`;
  expect(parseSimplePage(Buffer.from(html), "text/html; charset=utf-8", PAGE)).toEqual([
    {
      filename: "alpha-1.0.zip",
      url: `${BASE}/files/alpha-1.0.zip?a=1&b=2`,
      hashes: { md5: "0f" },
      requiresPython: ">=3.9",
      yanked: "",
    },
  ]);
});

const text = fc.string({ minLength: 1 });
const hashes = fc.constantFrom({}, { sha256: "ab12" }, { md5: "0f" });
const file = fc
  .record(
    {
      version: fc.nat(30),
      hashes,
      metadata: hashes,
      requiresPython: text,
      yanked: fc.string(),
      uploadTime: text,
    },
    { requiredKeys: ["version", "hashes"] },
  )
  .map(({ version, ...rest }) => {
    const filename = `alpha-${version}-py3-none-any.whl`;
    return { ...rest, filename, url: `${BASE}/packages/${filename}` };
  });
const files = fc.uniqueArray(file, { selector: ({ filename }) => filename });
const type = fc.constantFrom(...TYPES);

function page(listed, contentType) {
  return {
    url: PAGE,
    contentType,
    read: () => Buffer.from(renderSimplePage("alpha", listed, contentType)),
  };
}

test("a page that is rendered and parsed lists the same files", () => {
  fc.assert(
    fc.property(files, type, (listed, type) => {
      expect(parseSimplePage(page(listed, type).read(), type, PAGE)).toEqual(listed);
    }),
  );
});

test("no body makes parsing throw", () => {
  const body = fc.oneof(
    fc.string(),
    fc.json(),
    fc.jsonValue().map((item) => JSON.stringify({ files: [item] })),
  );
  fc.assert(
    fc.property(body, type, (body, type) => {
      for (const { url } of parseSimplePage(Buffer.from(body), type, PAGE) ?? [])
        expect(URL.canParse(url)).toBe(true);
    }),
  );
});

test("a pruned page lists what ships, whatever else the index holds and in whatever order", async () => {
  await fc.assert(
    fc.asyncProperty(files, fc.nat(5), type, async (listed, count, type) => {
      const kept = listed.slice(0, count);
      const shipped = { urls: new Set(kept.map(({ url }) => url)) };
      const [whole] = await pypiIndex.prune([page(listed.toReversed(), type)], shipped);
      expect(await pypiIndex.prune([page(kept, type)], shipped)).toEqual([whole]);
      const urls = parseSimplePage(Buffer.from(whole), type, PAGE).map(({ url }) => url);
      expect(new Set(urls)).toEqual(shipped.urls);
    }),
  );
});

test("a yank is kept where another index lists another version, and + is matched however it is escaped", async () => {
  const at = (version) => {
    const filename = `alpha-${version}-py3-none-any.whl`;
    return { filename, url: `${BASE}/+f/${filename}`, hashes: {} };
  };
  const pages = [[{ ...at("2"), yanked: "why" }], [at("1")]].map((each) => page(each, TYPES[0]));
  const urls = new Set(["1", "2"].map((version) => at(version).url.replace("+", "%2B")));
  const [yanked, other] = await pypiIndex.prune(pages, { urls });
  expect([yanked, other]).toEqual([
    expect.stringContaining('data-yanked=""'),
    expect.stringContaining("alpha-1-"),
  ]);
  expect((await pypiIndex.prune([pages[0]], { urls }))[0]).not.toContain("yanked");
});

test("metadata is announced under its old name too, in JSON only if the index did so", () => {
  const listed = { filename: "a-1.zip", url: `${BASE}/a-1.zip`, hashes: {}, metadata: {} };
  expect(renderSimplePage("a", [listed], TYPES[0])).toContain('data-dist-info-metadata="true"');
  const again = (file) => {
    const body = Buffer.from(JSON.stringify({ files: [{ url: listed.url, ...file }] }));
    return renderSimplePage("a", parseSimplePage(body, TYPES[1], PAGE), TYPES[1]);
  };
  expect(again({ "dist-info-metadata": true })).toContain('"dist-info-metadata":true');
  expect(again({ "core-metadata": true })).not.toContain("dist-info");
});

test("a signed link ships without its signature, and a page in another format ships whole", async () => {
  const url = `${BASE}/alpha-1.0.tar.gz?X-Amz-Signature=`;
  const signed = page(
    [{ filename: "alpha-1.0.tar.gz", url: `${url}secret`, hashes: {} }],
    TYPES[0],
  );
  const other = { url: PAGE, contentType: "application/json", read: () => Buffer.from("{}") };
  const pruned = await pypiIndex.prune([signed, other], { urls: new Set([`${url}REDACTED`]) });
  expect(pruned).toEqual([expect.stringContaining(`"${url}REDACTED"`), undefined]);
});

const classifier = (name) => `Classifier: License :: OSI Approved :: ${name}\n`;

test.each([
  ["License-Expression: MIT OR Apache-2.0\nLicense: other\n", "MIT OR Apache-2.0"],
  [`License: BSD-3-Clause\n${classifier("BSD License")}`, "BSD-3-Clause"],
  ["License: Apache License, Version 2.0\n", "Apache-2.0"],
  [
    `License: Copyright Ada\n        \n        Permission is granted\n${classifier("MIT License")}`,
    "MIT",
  ],
  [classifier("GNU Lesser General Public License v3 or later (LGPLv3+)"), "LGPL-3.0-or-later"],
  [classifier("BSD License"), "BSD License"],
  ["License: UNKNOWN\n\nLicense: MIT\n", undefined],
])("%j declares %s", async (fields, expected) => {
  const members = {
    "alpha/_vendor/beta-1.dist-info/METADATA": "License: GPLv3\n",
    "alpha-1.0.dist-info/METADATA": `Name: alpha\n${fields}`,
  };
  const member = async (pattern) =>
    Buffer.from(members[Object.keys(members).find((name) => pattern.test(name))]);
  expect(await pypiIndex.license({ member })).toBe(expected);
});
