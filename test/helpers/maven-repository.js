import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { folder } from "./files.js";
import { startOrigin } from "./origin.js";

/** A jar that holds `files`, as they are. */
export function jar(files) {
  const cwd = folder(files);
  execFileSync("zip", ["-qr", "made.jar", ...Object.keys(files)], { cwd });
  return fs.readFileSync(path.join(cwd, "made.jar"));
}

/** A repository of the group `org.example`, for requests whose headers `admits` accepts. */
export async function startMavenRepository({ admits = () => true, tls = false } = {}) {
  const origin = await startOrigin({}, { tls });
  const serve = (place, body) => {
    origin.routes[`/maven2/${place}`] = (request, response) =>
      admits(request.headers)
        ? response.end(body)
        : response.writeHead(401, { "www-authenticate": 'Basic realm="test"' }).end();
  };
  const id = (name) =>
    `<groupId>org.example</groupId><artifactId>${name}</artifactId><version>1</version>`;
  return {
    ...origin,
    url: `${origin.url}/maven2`,
    serve,
    /** Version 1 of `name`, whose jar holds `NAME.txt`. */
    publish(name, ...needs) {
      const place = `org/example/${name}/1/${name}-1`;
      const list = needs.map((each) => `<dependency>${id(each)}</dependency>`).join("");
      serve(
        `${place}.pom`,
        `<project><modelVersion>4.0.0</modelVersion>${id(name)}<dependencies>${list}</dependencies></project>`,
      );
      serve(`${place}.jar`, jar({ [`${name}.txt`]: name }));
    },
  };
}

/** A part's recorded dependencies, each as `NAME@VERSION NEED <- PARENTS`. */
export function dependencyLines(manifest, part) {
  return manifest.dependencies[part].map(({ name, version, need, neededBy }) =>
    `${name}@${version} ${need} <- ${neededBy.map((each) => each || "project").join(" ")}`.replace(
      /(maven:)?org\.example\//g,
      "",
    ),
  );
}
