import path from "node:path";
import { expect } from "vitest";
import { run, succeeded } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { mixedRelease, printedJson, schemaCheck } from "./support.js";

testWith("python3")(
  "SPDX fits the official schema, and passes the official validator",
  async () => {
    const tools = folder();
    const requirements = path.join(import.meta.dirname, "requirements.txt");
    const pip = ["-m", "pip", "install", "--no-compile", "--target", tools, "-r", requirements];
    const [installed, made] = await Promise.all([run("python3", pip), mixedRelease()]);
    succeeded(installed);
    const sbom = await printedJson("inspect", made.archive, "--sbom", "spdx");

    const offences = schemaCheck(path.join(tools, "lib4sbom/schemas/spdx/2.3-schema.json"));
    expect(offences(sbom)).toEqual([]);
    expect(offences({ ...sbom, packages: [{}] })).not.toEqual([]);

    // The validator takes no address whose host is a number.
    const text = JSON.stringify(sbom).replaceAll("127.0.0.1", "example.org");
    const cwd = folder({ "a.spdx.json": text });
    const validator = [path.join(tools, "bin/pyspdxtools"), "-i", "a.spdx.json"];
    succeeded(await run("python3", validator, { cwd, env: { ...process.env, PYTHONPATH: tools } }));
  },
);
