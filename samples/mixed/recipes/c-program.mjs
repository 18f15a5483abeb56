import fs from "node:fs";
import path from "node:path";

/** @type {import("source-release").Recipe} */
export default {
  options: {
    source: "The C file to compile.",
    library: "The library to link with.",
    prefix: "Where that library is installed.",
  },
  prepare(part) {
    part.needs({ command: "cc" });
    part.options.program = path.relative(part.root, path.join(part.location, part.name));
  },
  async install(part) {
    const prefix = part.path("prefix");
    part.creates(part.location);
    fs.mkdirSync(part.location, { recursive: true });
    const library = [`-I${prefix}/include`, `-L${prefix}/lib`, `-l${part.required("library")}`];
    await part.run("cc", [part.path("source"), "-o", part.options.program, ...library]);
  },
};
