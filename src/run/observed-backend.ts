import type { Backend, Responder } from "../gateway/backend.js";
import { redactUrls } from "../support/secrets.js";

/** `backend`, with `onFile` told of each answer that has a body. */
export function observed(
  backend: Backend,
  onFile: (part: string, url: string, file: string) => void,
): Backend {
  const answer: Responder = async (ask) => {
    const result = await backend.answer(ask);
    if (result.body) onFile(ask.part, redactUrls(ask.url.href), result.body.file);
    return result;
  };
  return new Proxy(backend, {
    get(target, name) {
      const member: unknown = name === "answer" ? answer : Reflect.get(target, name);
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
}
