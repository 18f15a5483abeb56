import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";
import { unpack } from "../../src/unpack/unpack.js";
import { folder, read } from "../helpers/files.js";

test("a file whose long name has a slash as its hundredth byte keeps its content", async () => {
  const name = `${"a".repeat(99)}/file`;
  for (const format of ["gnu", "pax"]) {
    const [archive, target] = [path.join(folder(), "long.tar"), folder()];
    execFileSync("tar", [`--format=${format}`, "-cf", archive, name], {
      cwd: folder({ [name]: "content" }),
    });
    await unpack(archive, target);
    expect(read(target, name)).toBe("content");
  }
});
