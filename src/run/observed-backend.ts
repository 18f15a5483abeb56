import type { Backend } from "../gateway/backend.js";
import { redactUrls } from "../support/secrets.js";

interface Given {
  part: string;
  url: string;
  file: string;
  /** A command asked for it, and not a recipe in this process. */
  byCommand: boolean;
}

/** `backend`, with `onFile` told of each file that it gives. */
export function observed(backend: Backend, onFile: (given: Given) => void): Backend {
  const own: Partial<Backend> = {
    async answer(ask) {
      const answer = await backend.answer(ask);
      const { part, url, headers } = ask;
      if (answer.body)
        onFile({
          part,
          url: redactUrls(url.href),
          file: answer.body.file,
          byCommand: "host" in headers,
        });
      return answer;
    },
    async localFile(written, part) {
      const file = await backend.localFile(written, part);
      if (file) onFile({ part, url: `file:${written}`, file, byCommand: false });
      return file;
    },
  };
  return new Proxy(backend, {
    get(target, name: keyof Backend) {
      const member = own[name] ?? target[name];
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
}
