import fs from "node:fs";
import type { DetectedPart } from "../ecosystems/ecosystem.js";

/** Build systems that have no recipe: the name, the files that show it, and its usual command. */
const UNKNOWN: ReadonlyArray<readonly [string, RegExp, string]> = [
  [
    "Bundler",
    /^(Gemfile(\.lock)?|gems\.rb)$/,
    "bundle config set --local path vendor/bundle\nbundle install",
  ],
  ["Composer", /^composer\.(json|lock)$/, "composer install --no-interaction"],
  [".NET", /\.(slnx?|[cf]sproj|vbproj)$/, "dotnet build --configuration Release"],
  ["Bazel", /^(MODULE\.bazel|WORKSPACE(\.bazel)?)$/, "bazel --batch build //..."],
  ["Mix", /^mix\.(exs|lock)$/, "mix local.hex --force\nmix deps.get\nmix compile"],
  ["Rebar", /^rebar\.(config|lock)$/, "rebar3 compile"],
  ["sbt", /^build\.sbt$/, "sbt package"],
  ["Ant", /^build\.xml$/, "ant"],
  ["Leiningen", /^project\.clj$/, "lein uberjar"],
  ["Swift", /^Package\.(swift|resolved)$/, "swift build --configuration release"],
  ["Zig", /^build\.zig$/, "zig build"],
  ["Stack", /^stack\.yaml$/, "stack build"],
  ["Cabal", /.\.cabal$/, "cabal update\ncabal build"],
  ["Dune", /^dune-project$/, "dune build"],
  ["Dart", /^pubspec\.(yaml|lock)$/, "dart pub get"],
  ["SCons", /^SConstruct$/, "scons"],
  ["MakeMaker", /^Makefile\.PL$/, "perl Makefile.PL\nmake"],
];

export interface UnknownBuild {
  system: string;
  files: string[];
  /** A `command` part to start from. */
  part: DetectedPart;
}

export function unknownBuilds(folder: string): UnknownBuild[] {
  const names = fs
    .readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? [] : entry.name))
    .sort();
  return UNKNOWN.flatMap(([system, pattern, command]) => {
    const files = names.filter((name) => pattern.test(name));
    if (files.length === 0) return [];
    const tool = command.split(/\s/)[0]!;
    const reason = `${system} has no recipe. Check this command: all that it downloads will ship.`;
    const options = { recipe: "command", requires: tool, command };
    return [{ system, files, part: { name: tool, reason, options } }];
  });
}
