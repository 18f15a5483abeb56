import path from "node:path";
import { lines, workingSet, writeCommands } from "./lib/part.js";

/** @type {import("source-release").Recipe} */
export const i18n = {
  options: {
    domain: "The gettext domain, which names the catalogues. Default: the part's name.",
    path: "The folder of the sources. Default: src.",
    packages: "Requirements whose messages are extracted too.",
    output: "The folder of the template and the catalogues. Default: locales.",
    keywords: "More functions that take messages, one on each line, as for xgettext --keyword.",
  },

  prepare(part) {
    for (const command of ["xgettext", "msgmerge", "msgfmt"]) part.needs({ command });
    part.options.domain ||= part.name;
    if (!/^\w[\w.-]*$/.test(part.options.domain))
      throw part.invalid("domain", "cannot name a file", "Use letters, digits, dots and dashes.");
    part.options.path = part.path("path", "src");
    part.options.output = part.path("output", "locales");
  },

  async install(part) {
    part.creates(part.location);
    const packages = part.options.packages ? await workingSet(part, part.options.packages) : [];
    const folders = packages.filter(({ direct }) => direct).map((found) => found.path);
    const { name, root, options } = part;
    await writeCommands(part, new URL("lib/messages.js", import.meta.url), {
      commands: {
        [`${name}extract`]: "extract",
        [`${name}mergeall`]: "mergeAll",
        [`${name}stats`]: "stats",
      },
      settings: {
        root,
        domain: options.domain,
        sources: [options.path, ...folders].map((folder) => path.relative(root, folder) || "."),
        output: options.output,
        keywords: lines(options.keywords),
      },
    });
  },
};
