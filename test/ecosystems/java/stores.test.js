import { expect, test } from "vitest";
import { keepInstalled, restoreInstalled } from "../../../src/ecosystems/java/stores.ts";
import { folder, list, write } from "../../helpers/files.js";

const files = (root) => list(root).filter((name) => /\.(jar|xml)$/.test(name));
const installed = (name) => ({
  [`m2/repository/org/${name}/maven-metadata-local.xml`]:
    "<versions><version>2</version></versions>",
  [`m2/repository/org/${name}/2/${name}-2.jar`]: "",
});
const inHome = (given) =>
  Object.fromEntries(Object.entries(given).map(([name, text]) => [`.${name}`, text]));

test("of a repository that an earlier version left in the home, what mvn install made lasts", () => {
  const fetched = {
    "m2/repository/org/a/1/a-1.jar": "",
    "m2/repository/org/other/1/other-1.jar": "",
    "m2/maven-0123456789ab/lib/core.jar": "",
  };
  const [home, temporary] = [folder(inHome({ ...installed("a"), ...fetched })), folder()];
  restoreInstalled(home, temporary);
  expect(files(temporary)).toEqual(Object.keys(installed("a")).sort());

  write(temporary, { ...installed("b"), ...fetched });
  keepInstalled(home, temporary);
  expect(files(home)).toEqual(Object.keys(inHome({ ...installed("a"), ...installed("b") })).sort());
});
