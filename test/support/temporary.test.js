import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { discardTree } from "../../src/support/temporary.js";
import { exists, folder, list } from "../helpers/files.js";

test("a wide tree is discarded whole, and nothing that its links lead to", async () => {
  const wide = (top) =>
    folder(Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`${top}/${n}/file`, ""])));
  const [tree, other] = [wide("node_modules"), wide("kept")];
  const before = list(other);
  const link = path.join(folder(), "link");
  for (const place of [link, path.join(tree, "link"), path.join(tree, "node_modules/link")])
    fs.symlinkSync(path.join(other, "kept"), place);
  fs.chmodSync(path.join(tree, "node_modules/7"), 0o500);

  await Promise.all([tree, link].map(discardTree));
  expect([exists(tree), exists(link)]).toEqual([false, false]);
  expect(list(other)).toEqual(before);
});
