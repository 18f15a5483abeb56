import fc from "fast-check";
import { expect, test } from "vitest";
import { toLock } from "../../../src/ecosystems/javascript/managers/lock.js";
import {
  berryEntries,
  bunEntries,
  pnpmEntries,
  yarnEntries,
} from "../../../src/ecosystems/javascript/managers/lock-formats.js";

const part = { root: "/project", release: { mode: "create" } };
const lockOf = (entries) => toLock(entries, "/project/lock", part);
const COMMIT = "0123456789abcdef0123456789abcdef01234567";
const [REPOSITORY, TARBALL] = ["https://git.example.org/a/b.git", "https://example.org/c.tgz"];

const word = fc.stringMatching(/^[a-z][a-z0-9._-]{0,8}$/);
const names = fc.oneof(
  word,
  fc.tuple(word, word).map(([scope, name]) => `@${scope}/${name}`),
);
const versions = fc
  .tuple(fc.nat(20), fc.nat(20), fc.constantFrom("", "-rc.1"))
  .map(([major, minor, rest]) => `${major}.${minor}.0${rest}`);

const FORMATS = {
  "pnpm 9": (name, version) => pnpmEntries({ packages: { [`${name}@${version}`]: {} } }),
  "pnpm 6": (name, version) =>
    pnpmEntries({ packages: { [`/${name}@${version}(@a/b@1.0.0)`]: {} } }),
  "pnpm 5": (name, version) => pnpmEntries({ packages: { [`/${name}/${version}_b@1.0.0`]: {} } }),
  "Yarn 1": (name, version) =>
    yarnEntries(
      `# yarn lockfile v1\n\n"alias@npm:${name}@*", "${name}@*":\n  version "${version}"\n  resolved "${TARBALL}"\n`,
    ),
  Berry: (name, version) =>
    berryEntries(
      `__metadata:\n  version: 8\n\n"${name}@npm:*":\n  resolution: "${name}@npm:${version}::__archiveUrl=x"\n`,
    ),
  Bun: (name, version) =>
    bunEntries(
      `{\n  "packages": {\n    "x/${name}": ["${name}@${version}", "", {}, "sha512-x"],\n  }\n}`,
    ),
};

test.each(Object.keys(FORMATS))("any name and version is read from the format of %s", (format) => {
  fc.assert(
    fc.property(names, versions, (name, version) => {
      expect(lockOf(FORMATS[format](name, version)).packages).toEqual([
        { type: "npm", name, version },
      ]);
    }),
  );
});

test.each(
  Object.entries({
    pnpm: pnpmEntries({
      packages: {
        b: { resolution: { type: "git", repo: REPOSITORY, commit: COMMIT } },
        c: { resolution: { tarball: TARBALL, integrity: "sha512-x" } },
        d: { resolution: { tarball: "https://example.org/unhashed.tgz" } },
      },
    }),
    "Yarn 1": yarnEntries(
      `"b@git":\n  resolved "git+${REPOSITORY}#${COMMIT}"\n\nc@x:\n  resolved "${TARBALL}#abc"\n`,
    ),
    Berry: berryEntries(
      `b:\n  resolution: "b@${REPOSITORY}#commit=${COMMIT}"\n\nc:\n  resolution: "c@${TARBALL}"\n  checksum: 1\n`,
    ),
    Bun: bunEntries(
      `"b": ["b@git+${REPOSITORY}#${COMMIT}", {}, "x"],\n"c": ["c@${TARBALL}", {}, "sha512-x"],`,
    ),
  }),
)("the commits and the hashed URLs of %s are known", (_, entries) => {
  expect(lockOf(entries)).toMatchObject({
    urls: [TARBALL],
    repositories: [{ url: `git+${REPOSITORY}`, commit: COMMIT }],
  });
});
