import { expect, test } from "vitest";
import { go } from "../../../src/ecosystems/go/ecosystem.js";
import { folder } from "../../helpers/files.js";

test.each([
  "module example.org/team/tool/v2\n",
  '// module other\r\nmodule "example.org/team/tool/v2" // moved\r\n',
  "require (\n\tmodule v1.0.0\n)\nmodule (\n\texample.org/team/tool/v2\n)\n",
])("a module is named by its path and versioned by its tag: %j", (text) => {
  expect(go.describe(folder({ "go.mod": text }), { describe: "v2.1.0-rc.1-0-gabc123" })).toEqual({
    name: "tool",
    version: "2.1.0-rc.1",
    homepage: "https://example.org/team/tool",
  });
});

test.each([{}, { describe: "v1.0.0-3-gabc123" }, { describe: "v1.0.0-0-gabc123", dirty: true }])(
  "a source that is not exactly a tag has no version: %j",
  (source) => {
    expect(go.describe(folder({ "go.mod": "module tool\n" }), source)).toEqual({ name: "tool" });
  },
);
