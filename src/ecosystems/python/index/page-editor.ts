import fs from "node:fs";
import type { Stored } from "../../../cache/shared-cache.js";
import { redactUrls } from "../../../support/secrets.js";
import { decodeLoosely } from "../../../support/text.js";
import { readMember } from "../../../unpack/read-member.js";
import { METADATA_MEMBER, parseMetadata } from "./metadata.js";
import { normalizeName, parseDistributionName, requiredName } from "./names.js";
import { comparable, filenameOf } from "../../../support/urls.js";
import { type ListedFile, parseSimplePage, renderSimplePage } from "./page.js";
import type { Link, Offer, Requirement, Rules, ShapedPage, PageEditor } from "../../page-editor.js";

export const pypiPageEditor: PageEditor = {
  linksOn: (page, url) => parseSimplePage(page, "text/html", url) ?? [],
  normalize: normalizeName,
  sameVersion: (a, b) => canonical(a) === canonical(b),
  nameOf: (url) =>
    url.pathname.endsWith(".metadata") || parseDistributionName(filenameOf(url))
      ? undefined
      : normalizeName(decodeLoosely(url.pathname.split("/").findLast(Boolean) ?? "")),
  offer,
  shape,
  unmet,
  declaredUrls,
};

const SPELLINGS: Record<string, string> = {
  alpha: "a",
  beta: "b",
  c: "rc",
  pre: "rc",
  preview: "rc",
  rev: "post",
  r: "post",
};

/** One spelling for versions that are equal by PEP 440, such as 1.0-RC1 and 1.0.0rc1. */
function canonical(version: string): string {
  const [, release = "", rest = ""] = /^v?(?:0!)?([\d!]+(?:\.\d+)*)(.*)$/s.exec(
    version.toLowerCase(),
  ) ?? ["", "", version];
  const suffix = rest
    .replace(/^-(\d+)/, "post$1")
    .replace(
      /[-_.]?([a-z]+)[-_.]?(\d*)/g,
      (_, word: string, number: string) => `${SPELLINGS[word] ?? word}${Number(number)}`,
    );
  return (
    release.replace(/\d+/g, (digits) => String(BigInt(digits))).replace(/(\.0)+$/, "") + suffix
  );
}

async function offer(link: Link, name: string): Promise<Offer | undefined> {
  const file = link.filename.endsWith(".tgz") ? undefined : parseDistributionName(link.filename);
  return file?.name === name
    ? { id: { type: "pypi", name, version: file.version }, link }
    : undefined;
}

async function shape(
  page: ShapedPage,
  rules: Rules,
): Promise<{ text: string; contentType: string } | undefined> {
  const { offers, cached } = rules;
  const listed = page.body
    ? parseSimplePage(fs.readFileSync(page.body.file), page.contentType, page.url)
    : [];
  if (!listed) return undefined;
  const idOf = ({ filename }: ListedFile): { name: string; version: string } =>
    parseDistributionName(filename) ?? { name: "", version: "" };
  const replaced = (file: ListedFile): boolean =>
    offers.some(
      ({ id }) =>
        id.name === idOf(file).name && pypiPageEditor.sameVersion(id.version, idOf(file).version),
    );
  const all: ListedFile[] = [
    ...offers.map(({ link: { filename, url, hashes = {}, requiresPython } }) => ({
      filename,
      url,
      hashes,
      requiresPython,
    })),
    ...listed.filter(
      (file) => !replaced(file) && (!cached || cached.has(comparable(redactUrls(file.url)))),
    ),
  ];
  rules.available(
    all.map(idOf).flatMap(({ name, version }) => (name === page.name ? version : [])),
  );
  const shown = all.flatMap((file) => {
    const { name, version } = idOf(file);
    // A file whose name says nothing must not slip past a pin of its page.
    const only = rules.only(name || page.name);
    // A pin asks for its version, as `==` would, even after that was yanked.
    return !only
      ? [file]
      : only.some((pin) => pypiPageEditor.sameVersion(pin, version))
        ? [{ ...file, yanked: undefined }]
        : [];
  });
  if (offers.length === 0 && shown.length === listed.length && !rules.only(page.name))
    return undefined;
  const contentType = page.body ? page.contentType : "text/html";
  return { text: renderSimplePage(page.name, shown, contentType), contentType };
}

function unmet(output: string): Requirement[] {
  const requirement = (text: string, by?: string): Requirement => ({
    name: requiredName(text),
    text,
    by,
  });
  const unsatisfied = output.matchAll(
    /satisfies the requirement (.+?)(?: \(from (?!versions)(.+?)\))? \(from versions/g,
  );
  const conflicting = output.matchAll(
    /^\s+(?:(\S+ \S+) depends on|The user requested) (?!\S+ \S+ \(from)(.+)$/gm,
  );
  return [
    ...[...unsatisfied].map(([, text, by]) => requirement(text!, by)),
    ...[...conflicting].map(([, by, text]) => requirement(text!, by)),
  ];
}

async function declaredUrls(url: URL, { file }: Stored): Promise<string[]> {
  const name = filenameOf(url);
  const text = name.endsWith(".metadata")
    ? fs.readFileSync(file)
    : parseDistributionName(name) && (await readMember(file, METADATA_MEMBER));
  const requirements = parseMetadata(text?.toString() ?? "")["requires-dist"] ?? [];
  return requirements.flatMap((line) => /^[^;]*?@\s*([\w+]+:\/\/\S+)/.exec(line)?.[1] ?? []);
}
