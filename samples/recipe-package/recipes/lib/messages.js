import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { sourcesUnder } from "./files.js";

/** Writes the template from the sources. Like the others, it returns the exit status. */
export function extract(settings) {
  const { root, domain, sources, output, keywords } = settings;
  const folders = sources.map((folder) => path.resolve(root, folder));
  const missing = folders.find((folder) => !fs.existsSync(folder));
  if (missing) return complain(`There is no folder ${missing}.`);
  const files = folders.flatMap((folder) => sourcesUnder(folder, /\.[cm]?[jt]sx?$/));
  const args = [
    ...["--language=JavaScript", "--from-code=UTF-8", "--add-comments=TRANSLATORS:", "--force-po"],
    ...keywords.map((keyword) => `--keyword=${keyword}`),
    ...[`--package-name=${domain}`, "--files-from=-", "--output=-"],
  ];
  const input = files.map((file) => `${path.relative(root, file)}\n`).join("");
  const { status, stdout, stderr } = gettext("xgettext", args, { cwd: root, input });
  process.stderr.write(stderr);
  if (status !== 0) return 1;
  fs.mkdirSync(output, { recursive: true });
  // xgettext leaves the character set open where every message is ASCII.
  fs.writeFileSync(templateOf(settings), stdout.replace("charset=CHARSET", "charset=UTF-8"));
  console.log(`Wrote ${path.relative(root, templateOf(settings))}`);
  return 0;
}

/** Brings every catalogue up to date with the template. */
export function mergeAll(settings) {
  const template = templateOf(settings);
  if (!fs.existsSync(template))
    return complain(`There is no ${template}. Extract the messages first.`);
  return forEachCatalogue(
    settings,
    (file) => gettext("msgmerge", ["--update", "--backup=none", "--quiet", file, template]),
    (language) => console.log(`Merged ${language}`),
  );
}

/** Prints how far each language has come. */
export function stats(settings) {
  const row = (...cells) =>
    console.log(
      cells
        .map((cell) => String(cell).padEnd(14))
        .join("")
        .trim(),
    );
  row("language", "translated", "fuzzy", "untranslated", "total");
  return forEachCatalogue(
    settings,
    (file) => gettext("msgfmt", ["--statistics", "--output-file=/dev/null", file]),
    (language, report) => {
      const counts = ["translated", "fuzzy", "untranslated"].map((kind) =>
        Number(new RegExp(`(\\d+) ${kind} `).exec(report)?.[1] ?? 0),
      );
      row(
        language,
        ...counts,
        counts.reduce((sum, count) => sum + count),
      );
    },
  );
}

/** A catalogue that fails does not keep the others from their turn. */
function forEachCatalogue({ output, domain }, run, report) {
  let result = 0;
  for (const language of fs.existsSync(output) ? fs.readdirSync(output).sort() : []) {
    const file = path.join(output, language, "LC_MESSAGES", `${domain}.po`);
    if (!fs.existsSync(file)) continue;
    const { status, stderr } = run(file);
    if (status === 0) report(language, stderr);
    else result = complain(stderr.trim());
  }
  return result;
}

function gettext(command, args, options) {
  const env = { ...process.env, LC_ALL: "C" };
  const result = spawnSync(command, args, {
    ...options,
    env,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  if (result.error?.code !== "ENOENT") return result;
  return { status: 1, stderr: `${command} was not found. Install GNU gettext.\n` };
}

function templateOf({ output, domain }) {
  return path.join(output, `${domain}.pot`);
}

function complain(message) {
  console.error(message);
  return 1;
}
