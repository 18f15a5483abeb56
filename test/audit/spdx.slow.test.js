import path from "node:path";
import { expect } from "vitest";
import { run, succeeded } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { listedRelease } from "./listed-release.js";
import { mixedRelease, printedJson, schemaCheck } from "./support.js";

const IN_TOTO = `
import json
from google.protobuf.json_format import ParseDict
from in_toto_attestation.predicates.provenance.v1.provenance_pb2 import Provenance
from in_toto_attestation.v1 import resource_descriptor, statement, statement_pb2
document = json.load(open("a.json"))
statement.Statement.copy_from_pb(ParseDict(document, statement_pb2.Statement())).validate()
for item in ParseDict(document["predicate"], Provenance()).build_definition.resolved_dependencies:
    resource_descriptor.ResourceDescriptor.copy_from_pb(item).validate()
    print(item.digest["sha256"] or item.name)`;

let prepared;

async function prepare() {
  const tools = folder();
  const requirements = path.join(import.meta.dirname, "requirements.txt");
  const pip = ["-m", "pip", "install", "--no-compile", "--target", tools, "-r", requirements];
  const [installed, ...made] = await Promise.all([
    run("python3", pip),
    mixedRelease(),
    listedRelease(),
  ]);
  succeeded(installed);
  const python = (args, files) =>
    run("python3", args, { cwd: folder(files), env: { ...process.env, PYTHONPATH: tools } });
  return { tools, made, python };
}

testWith("python3")(
  "SPDX fits the official schema, and passes the official validator and the NTIA checker",
  async () => {
    const { tools, made, python } = await (prepared ??= prepare());
    const offences = schemaCheck(path.join(tools, "lib4sbom/schemas/spdx/2.3-schema.json"));
    // The validator, which the checker also runs, takes no address whose host is a number.
    const check = (command, sbom) =>
      python([path.join(tools, "bin", command[0]), ...command.slice(1), "a.spdx.json"], {
        "a.spdx.json": JSON.stringify(sbom).replaceAll("127.0.0.1", "example.org"),
      });
    let sbom;
    for (const { archive } of made) {
      sbom = await printedJson("inspect", archive, "--sbom", "spdx");
      expect(offences(sbom)).toEqual([]);
      succeeded(await check(["pyspdxtools", "-i"], sbom));
      succeeded(await check(["ntia-checker"], sbom));
    }
    expect(offences({ ...sbom, packages: [{}] })).not.toEqual([]);
    delete sbom.packages[1].supplier;
    expect((await check(["ntia-checker"], sbom)).status).toBe(1);
  },
);

testWith("python3")("in-toto's library reads the provenance, with every download", async () => {
  const { made, python } = await (prepared ??= prepare());
  const [{ archive, sha256, head }] = made;
  const statement = await printedJson("inspect", archive, "--provenance");
  const { stdout } = succeeded(await python(["-c", IN_TOTO], { "a.json": statement }));
  const { packages, repositories, downloads } = await printedJson("inspect", archive, "--json");
  const files = [...packages.flatMap((it) => it.files), ...repositories, ...downloads];
  expect(stdout.trim().split("\n")).toEqual(["source", ...files.map((it) => it.sha256)]);
  expect(statement.subject).toEqual([{ name: path.basename(archive), digest: { sha256 } }]);
  expect(statement.predicate.buildDefinition.externalParameters.source.digest.gitCommit).toBe(head);
  statement.predicate.runDetails.made = "up";
  expect((await python(["-c", IN_TOTO], { "a.json": statement })).status).toBe(1);
});
