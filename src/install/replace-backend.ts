import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../cache/digest.js";
import type { Stored } from "../cache/shared-cache.js";
import type { Link, PageEditor } from "../ecosystems/page-editor.js";
import { indexFormats } from "../ecosystems/table.js";
import type { Answer, Ask, Backend } from "../gateway/backend.js";
import { errorCode, errorMessage, ReleaseError } from "../support/errors.js";
import { remembered } from "../support/once.js";
import { filenameOf } from "../support/urls.js";
import { notObeyed } from "./replace-changes.js";
import { editors, offersOf, type Replaced } from "./replace-packages.js";

export interface Replacing {
  /** The packager's files and what they replace, for a part. */
  of(part: string): { links: readonly Link[]; replaced: readonly Replaced[] };
  shipped: Replaced["shipped"];
  /** Gets the name of each of the packager's files that a client takes. */
  taken: Set<string>;
  temporary: string;
}

/** `replay`, with the packager's files on its index pages, and without the files that they replace. */
export function replacingBackend(replay: Backend, options: Replacing): Backend {
  const folder = fs.mkdtempSync(path.join(options.temporary, "pages-"));
  const shown = new Map<string, Map<string, Stored>>();
  const find = (part: string, type: string, name: string): Replaced | undefined =>
    options
      .of(part)
      .replaced.find((each) => each.type === type && each.name === each.editor.normalize(name));

  async function page(ask: Ask, type: string, name: string, editor: PageEditor): Promise<Answer> {
    const own = await offersOf(editor, name, options.of(ask.part).links);
    let missing: unknown;
    const recorded = await replay.answer(ask).catch((error: unknown): Answer => {
      if (errorCode(error) !== "DOWNLOAD_MISSING") throw error;
      missing = error;
      return { status: 404, headers: {} };
    });
    if (recorded.headers.location) return recorded;
    // An install from a lock file asked for no page, so the release's files make one.
    const files = options.shipped.filter(
      ({ id }) => missing && id.type === type && editor.normalize(id.name) === name,
    );
    const others = await offersOf(
      editor,
      name,
      files.map(({ link }) => link),
    );
    const offers = [
      ...own,
      ...others.filter(({ id }) => !find(ask.part, type, name)?.outdated(id.version)),
    ];
    if (missing && offers.length === 0) {
      const remedy = `If a package that you added needs ${name}, put its file in find-links too. If that can do without it, add release:skip-urls=URL.`;
      throw new ReleaseError("DOWNLOAD_MISSING", errorMessage(missing), remedy);
    }
    if (!recorded.body && offers.length === 0) return recorded;
    const shaped = await editor.shape(
      {
        url: ask.url,
        name,
        body: recorded.body,
        contentType: recorded.headers["content-type"] ?? "",
      },
      {
        offers,
        only: (other) => find(ask.part, type, other)?.pin?.versions,
        installed: [],
        preferFinal: true,
        followLinks: true,
        available() {},
      },
    );
    const isChanged = shaped && (offers.length > 0 || find(ask.part, type, name));
    const answer = isChanged ? keep(shaped.text, shaped.contentType) : recorded;
    if (answer.body) remembered(shown, type, () => new Map()).set(name, answer.body);
    return answer;
  }

  function keep(text: string, contentType: string): Answer {
    const digest = sha256(text);
    const body = { file: path.join(folder, digest), sha256: digest, size: Buffer.byteLength(text) };
    if (!fs.existsSync(body.file)) fs.writeFileSync(body.file, text);
    return { status: 200, headers: { "content-type": contentType }, body };
  }

  async function file(ask: Ask): Promise<Answer> {
    const { url, part } = ask;
    const id =
      options.shipped.find(({ link }) => link.url === url.href)?.id ??
      indexFormats.map((format) => format.identify(url)).find(Boolean);
    const replaced = id && find(part, id.type, id.name);
    // A lock file that the packager has patched names the file by its usual address.
    const link =
      options.of(part).links.find((link) => link.url === url.href) ??
      replaced?.offers.find(({ link }) => link.filename === filenameOf(url))?.link;
    if (link) {
      options.taken.add(link.filename);
      const headers = { "content-type": "application/octet-stream" };
      return { status: 200, headers, body: await link.fetch() };
    }
    if (!replaced?.outdated(id!.version)) return replay.answer(ask);
    throw notObeyed(
      `The build asks for the release's own ${id!.name} ${id!.version} by its URL, against ${replaced.pin?.description ?? replaced.offers[0]!.link.filename}.`,
      "The installer looks past the lock files of npm and Python parts only. Patch the lock file to name the new version, or make the release again.",
    );
  }

  return {
    ...replay,
    answer(ask) {
      const type = indexFormats.find((format) => format.isPage(ask.url, ask.headers))?.type ?? "";
      const editor = editors.get(type);
      const name = editor?.nameOf(ask.url);
      return editor && name ? page(ask, type, name, editor) : file(ask);
    },
    async checkPart(part, failure) {
      for (const [type, editor] of failure ? editors : []) {
        const unmet = editor.unmet(failure!, shown.get(type) ?? new Map());
        const pin = unmet.map(({ name }) => find(part, type, name)?.pin).find(Boolean);
        if (!pin) continue;
        const reasons = unmet
          .filter(({ name }) => find(part, type, name)?.pin === pin)
          .map(
            ({ text, by = "the project, or a package that it needs," }) => `${by} requires ${text}`,
          );
        throw new ReleaseError(
          "PIN_CONFLICT",
          `${[...new Set(reasons)].join("; ")}, which contradicts ${pin.description}.`,
          "Patch the project's requirement, replace the package that has it, or give the fixed file the old version. A pin may list several versions.",
        );
      }
      await replay.checkPart?.(part, failure);
    },
  };
}
