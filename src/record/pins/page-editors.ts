import type { PageEditor } from "../../ecosystems/page-editor.js";
import { ecosystems } from "../../ecosystems/table.js";

/** By index format, for those that take pins. */
export const pageEditors: ReadonlyMap<string, PageEditor> = new Map(
  ecosystems.flatMap(({ index, pageEditor }) =>
    index && pageEditor ? [[index.type, pageEditor]] : [],
  ),
);
