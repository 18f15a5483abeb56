import { expect, test } from "vitest";
import { java } from "../../../../src/ecosystems/java/ecosystem.js";
import { folder } from "../../../helpers/files.js";

const POM = `<project><!-- <version>0</version> -->
  <parent><artifactId>base</artifactId><version>\${revision}\${changelist}</version></parent>
  <artifactId>tool</artifactId><url>https://example.org/\${project.artifactId}</url>
  <description><![CDATA[Prüft <alles>]]>\r\n &amp; mehr</description>
  <properties><revision>1.0</revision><changelist/></properties></project>`;

test.each([
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${POM}`)],
  ["UTF-16", Buffer.from(`\uFEFF${POM}`, "utf16le")],
  [
    "a declared code page",
    Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${POM}`, "latin1"),
  ],
])("a POM in %s describes the project", (_, bytes) => {
  const root = folder({ "pom.xml": bytes, ".mvn/maven.config": "-Drevision=2.5\n" });
  expect(java.describe(root)).toEqual({
    name: "tool",
    version: "2.5",
    summary: "Prüft <alles> & mehr",
    homepage: "https://example.org/tool",
  });
});

test("a version that only a remote parent defines is left out", () => {
  const pom = "<project><artifactId>tool</artifactId><version>${far}</version></project>";
  expect(java.describe(folder({ "pom.xml": pom }))).toEqual({ name: "tool" });
});
