import fs from "node:fs";
import { expect, test } from "vitest";
import { listCache, pruneCache } from "../../src/cache/upkeep.js";
import { exists, folder } from "../helpers/files.js";

test("a machine's root is listed and pruned, without following its links or touching one being unpacked", async () => {
  const outside = folder({ big: "x".repeat(1000) });
  const cache = folder({
    "v1/machines/a/description": "machine:a",
    "v1/machines/a/env.json": "{}",
    "v1/machines/a/root/file": "12345",
    "v1/machines/b.partial-1/file": "",
  });
  fs.symlinkSync(outside, `${cache}/v1/machines/a/root/link`);
  expect(await listCache({ cache })).toMatchObject([{ url: "machine:a", size: 16 }]);
  expect(await pruneCache({ cache })).toEqual({ removed: 0, bytes: 0 });
  expect(await pruneCache({ cache, days: 0 })).toEqual({ removed: 1, bytes: 16 });
  expect([fs.readdirSync(`${cache}/v1/machines`), exists(outside, "big")]).toEqual([
    ["b.partial-1"],
    true,
  ]);
});
