import fc from "fast-check";
import { expect, test } from "vitest";
import { mavenIndex } from "../../../../src/ecosystems/java/maven/index-format.js";
import { parseXml, xml } from "../../../../src/ecosystems/java/maven/xml.js";

const HOST = "https://example.org";

async function prune(place, body, files) {
  const page = {
    url: new URL(`${HOST}/${place}/maven-metadata.xml`),
    read: () => Buffer.from(body),
  };
  const urls = new Set(files.map((file) => `https://other.example.org/${file}`));
  return String((await mavenIndex.prune([page], { urls }))[0]);
}

test.each([
  ["/maven2/software/big/sdk/2.0/sdk-2.0.jar", "software.big/sdk", "2.0"],
  ["/repository/all/junit/junit/4.13/junit-4.13.pom.sha1", "junit/junit", "4.13"],
  ["/team/repo/io/netty/core/4.1.Final/core-4.1.Final-linux.jar", "io.netty/core", "4.1.Final"],
  ["/api/v4/projects/7/packages/maven/se/x/y/1/y-1.pom", "se.x/y", "1"],
  ["/org/a/b/1-SNAPSHOT/b-1-20240101.101010-3.jar", "org.a/b", "1-SNAPSHOT"],
])("%s is an artifact", (place, name, version) => {
  expect(mavenIndex.identify(new URL(HOST + place))).toEqual({ type: "maven", name, version });
});

test.each([
  "/org/a/b/1-SNAPSHOT/b-1-SNAPSHOT.jar",
  "/sources/glib/2.80/glib-2.80.tar.gz",
  "/downloads/tool/latest/tool.jar",
])("%s is not a file that never changes", (place) => {
  expect(mavenIndex.identify(new URL(HOST + place))).toBeUndefined();
});

test("an artifact's page lists what ships, whatever is published later", async () => {
  const page = (versions, time) =>
    `<metadata><artifactId>b</artifactId><versioning><release>${versions.at(-1)}</release><versions>
    ${versions.map((version) => xml("version", version)).join("")}</versions>
    <lastUpdated>${time}</lastUpdated></versioning></metadata>`;
  const files = ["org/a/b/1.0/b-1.0.pom", "org/a/c/2.0/c-2.0.pom"];
  const expected = await prune("org/a/b", page(["1.0"], 0), files);
  expect(parseXml(Buffer.from(expected)).text("versioning/release")).toBe("1.0");
  const later = fc.array(fc.nat(9).map((minor) => `2.${minor}`));
  await fc.assert(
    fc.asyncProperty(later, fc.nat(), async (more, time) => {
      expect(await prune("org/a/b", page(["1.0", ...more], time), files)).toBe(expected);
    }),
  );
});

test("a group's page keeps the prefixes of the plugins that ship", async () => {
  const plugins = ["exec", "other"].map(
    (name) => `<plugin><prefix>${name}</prefix><artifactId>${name}-plugin</artifactId></plugin>`,
  );
  const body = `<metadata><plugins>${plugins.join("")}</plugins></metadata>`;
  const pruned = await prune("org/a", body, ["org/a/exec-plugin/1/exec-plugin-1.jar"]);
  const prefixes = parseXml(Buffer.from(pruned)).all("plugins/plugin/prefix");
  expect(prefixes.map(({ content }) => content)).toEqual(["exec"]);
});

test("a snapshot's page ships whole", async () => {
  const body =
    "<metadata><versioning><snapshot><buildNumber>3</buildNumber></snapshot></versioning></metadata>";
  expect(await prune("org/a/b/1-SNAPSHOT", body, [])).toBe(body);
});

test("a licence is inherited from the parent", async () => {
  const poms = {
    "org/a/b/1/b-1.pom": `<project><parent><groupId>org.top</groupId><artifactId>base</artifactId>
      <version>7</version></parent></project>`,
    "org/top/base/7/base-7.pom": `<project><licenses><license><name>MIT</name></license>
      <license><name>Apache License,\n  Version 2.0</name></license></licenses></project>`,
  };
  const url = new URL(`${HOST}/maven2/org/a/b/1/b-1-tests.jar`);
  const download = (asked) => {
    const text = poms[asked.replace(`${HOST}/maven2/`, "")];
    return text && Buffer.from(text);
  };
  expect(await mavenIndex.license({ id: mavenIndex.identify(url), url, download })).toBe(
    "MIT OR Apache License, Version 2.0",
  );
});

test("text stays text in XML", () => {
  fc.assert(
    fc.property(fc.string(), (text) => {
      expect(parseXml(Buffer.from(xml("url", text))).content).toBe(text);
    }),
  );
});

test("repositories that list different versions keep the order in which they were updated", async () => {
  const page = (version, time) => ({
    url: new URL(`https://${time}.example.org/org/a/b/maven-metadata.xml`),
    read: () =>
      Buffer.from(`<metadata><artifactId>b</artifactId><versioning><versions>
      ${xml("version", version)}</versions><lastUpdated>${time}</lastUpdated></versioning></metadata>`),
  });
  const urls = new Set(["1", "2"].map((version) => `${HOST}/org/a/b/${version}/b-${version}.pom`));
  const dates = async (...pages) =>
    (await mavenIndex.prune(pages, { urls })).map((text) =>
      parseXml(Buffer.from(text)).text("versioning/lastUpdated"),
    );
  const [older, newer] = await dates(page("1", "20230101000000"), page("2", "20240101000000"));
  expect(newer > older).toBe(true);
  expect(await dates(page("1", "20230505000000"), page("2", "20250101000000"))).toEqual([
    older,
    newer,
  ]);
  expect(await dates(page("1", "2023"), page("1", "2024"))).toEqual([undefined, undefined]);
});

test("an artifact's POM corrects the group that its URL suggests", () => {
  const url = new URL(`${HOST}/owner/repo/acme/tools/b/1/b-1.jar`);
  const pom = "<project><parent><groupId>acme.tools</groupId></parent></project>";
  const download = (address) => (address.endsWith("/b-1.pom") ? Buffer.from(pom) : undefined);
  expect(mavenIndex.correct({ id: mavenIndex.identify(url), url, download }).name).toBe(
    "acme.tools/b",
  );
});
