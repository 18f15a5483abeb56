import { execFileSync } from "node:child_process";
import { expect } from "vitest";
import { commandConfig, release } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";
import { expectValidCyclonedx, licenseText, printedJson } from "./support.js";

function packed(format, files) {
  const [command, ...args] = format === "zip" ? ["zip", "-q", "-"] : ["tar", "-czf", "-"];
  return execFileSync(command, [...args, ...Object.keys(files)], { cwd: folder(files) });
}

const metadata = (fields) => `Metadata-Version: 2.4\n${fields}\n\nLicense: of the README\n`;

testWith("curl", "zip")("each index format gives its packages a URL and a licence", async () => {
  const routes = {
    "/crates/heck/0.5.0/download": packed("tgz", {
      "heck-0.5.0/Cargo.toml": '[package]\nlicense = "MIT/Apache-2.0"\n',
    }),
    "/example.org/!team/mod/@v/v2.0.0+incompatible.mod": "module example.org/Team/mod\n",
    "/example.org/!team/mod/@v/v2.0.0+incompatible.zip": packed("zip", {
      "example.org/Team/mod@v2.0.0+incompatible/LICENSE": licenseText("MPL-2.0"),
    }),
    "/maven2/org/example/parent/1/parent-1.pom": `<project><licenses><license>
      <name>The Apache Software License, Version 2.0</name></license></licenses></project>`,
    "/maven2/org/example/thing/3.1/thing-3.1.pom": `<project><parent><groupId>org.example</groupId>
      <artifactId>parent</artifactId><version>1</version></parent></project>`,
    "/maven2/org/example/thing/3.1/thing-3.1.jar": packed("zip", { "org/Thing.class": "" }),
    "/packages/Old_Style-1.0-py3-none-any.whl": packed("zip", {
      "old_style/__init__.py": "",
      "Old_Style-1.0.dist-info/METADATA": metadata(
        "Classifier: License :: OSI Approved :: BSD License",
      ),
      "Old_Style-1.0.dist-info/licenses/LICENSE.txt": licenseText("BSD-2-Clause"),
    }),
    "/packages/modern-2.0.tar.gz": packed("tgz", {
      "modern-2.0/PKG-INFO": metadata("License-Expression: MIT AND Zlib"),
    }),
  };
  const { url } = await startOrigin(routes);
  const script = Object.keys(routes).map((place) => `curl -fsS -o file '${url}${place}'`);
  const source = folder({ "release.cfg": commandConfig(script.join("\n")) });
  const { archive } = await release(source, ["--no-verify"]);

  const sbom = await printedJson("inspect", archive, "--sbom", "cyclonedx");
  expectValidCyclonedx(sbom);
  const rows = sbom.components.map(({ purl, licenses = [], externalReferences }) => [
    decodeURIComponent(purl).replace(`?repository_url=${url}`, " from ORIGIN"),
    externalReferences.length,
    ...licenses
      .map((entry) => entry.license ?? entry)
      .map(
        ({ id, name, expression, acknowledgement }) =>
          `${acknowledgement} ${id ?? name ?? expression}`,
      ),
  ]);
  expect(rows).toEqual([
    ["pkg:cargo/heck@0.5.0 from ORIGIN", 1, "declared MIT OR Apache-2.0"],
    ["pkg:golang/example.org/Team/mod@v2.0.0+incompatible", 2, "concluded MPL-2.0"],
    ["pkg:maven/org.example/parent@1 from ORIGIN/maven2", 1, "declared Apache-2.0"],
    ["pkg:maven/org.example/thing@3.1 from ORIGIN/maven2", 2, "declared Apache-2.0"],
    ["pkg:pypi/modern@2.0 from ORIGIN", 1, "declared MIT AND Zlib"],
    ["pkg:pypi/old-style@1.0 from ORIGIN", 1, "declared BSD License", "concluded BSD-2-Clause"],
  ]);
});
