import { execFileSync } from "node:child_process";
import { afterEach, expect, vi } from "vitest";
import { readGoSettings } from "../../../src/ecosystems/go/user-settings.js";
import { folder } from "../../helpers/files.js";
import { testWith } from "../../helpers/tools.js";

const NAMES = ["GOPROXY", "GONOPROXY", "GOSUMDB", "GONOSUMDB"];
const FILE =
  "# GOSUMDB=x\nGOPROXY=https://a.example\nGOPROXY=https://b.example|off\nGOPRIVATE=*.corp\n";

afterEach(() => vi.unstubAllEnvs());

testWith("go")("the user's settings are those that `go env` gives", async () => {
  const config = folder({ "go/env": FILE, other: "GOSUMDB=\nGONOSUMDB=one\n" });
  for (const variables of [
    {},
    { GOENV: "off" },
    { GOENV: `${config}/other`, GOPRIVATE: "two" },
    { GOPROXY: "direct", GONOPROXY: "none", GOSUMDB: "off" },
  ]) {
    for (const name of [...NAMES, "GOPRIVATE", "GOENV"]) vi.stubEnv(name, variables[name] ?? "");
    vi.stubEnv("XDG_CONFIG_HOME", config);
    const temporary = folder();
    const expected = JSON.parse(execFileSync("go", ["env", "-json", ...NAMES], { cwd: temporary }));
    expect(await readGoSettings({ temporary })).toEqual(expected);
  }
});
