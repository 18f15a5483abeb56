import debug from "debug";

// An application would look these up in its compiled catalogues.
const _ = (text) => text;
const ngettext = (one, many, count) => (count === 1 ? one : many);

export function main() {
  const names = process.argv.slice(2);
  debug("greeter")("greeting %o", names);
  // TRANSLATORS: %s is a person's name.
  for (const name of names) console.log(_("Hello, %s!").replace("%s", () => name));
  console.log(ngettext("%d guest", "%d guests", names.length).replace("%d", names.length));
}
