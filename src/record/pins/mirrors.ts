import type { Config } from "../../config/config.js";
import { lines, words } from "../../config/values.js";
import type { Mirror } from "../../gateway/upstream-settings.js";

export function readMirrors(config: Config): Mirror[] {
  return Object.entries(config.section("mirrors")).flatMap(([name, value]) =>
    lines(value).map((line) => {
      const [prefix, replacement, ...rest] = words(line);
      if (prefix && replacement && rest.length === 0 && URL.canParse(replacement))
        return { prefix, replacement };
      const remedy = "Write a URL prefix, a space, and the prefix to fetch from instead.";
      throw config.invalid("mirrors", name, "is not two URL prefixes", remedy);
    }),
  );
}
