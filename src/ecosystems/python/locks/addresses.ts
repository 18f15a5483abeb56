import { splitCredential } from "../../../gateway/upstream-settings.js";
import { ReleaseError } from "../../../support/errors.js";
import type { Part } from "../../../recipes/recipe.js";

const VARIABLE = /\$\{(\w+)(?::-([^}]*))?\}|\$([A-Z_][A-Z\d_]*)/g;

/** `text` with the variables in it that are set replaced, as Pipenv and PDM do. */
export function expand(text: string): string {
  return text.replace(
    VARIABLE,
    (whole, braced?: string, fallback?: string, bare?: string) =>
      process.env[braced ?? bare!] ?? fallback ?? whole,
  );
}

/** `text` without a login that variables give, and that login. */
export function splitLogin(text: string): { url: string; login?: string } {
  const [, scheme, login, rest] = /^([\w+]+:\/\/)([^/]*\$[^/]*)@(.*)/s.exec(text) ?? [];
  return login ? { url: scheme! + rest!, login } : { url: text };
}

/** A URL of a lock file as the build asks for it. The gateway adds the login, and no target needs the variables. */
export async function addressOf(part: Part, written: string): Promise<string> {
  const { url } = splitLogin(written);
  if (url.search(VARIABLE) < 0) return url.replace(/\s/g, encodeURIComponent);
  return part.remember(`address ${url}`, () => {
    const [unset] = expand(url).match(VARIABLE) ?? [];
    if (!unset) return splitCredential(expand(url)).url.replace(/\s/g, encodeURIComponent);
    throw new ReleaseError(
      "REQUIREMENTS_INVALID",
      `The address of a package source needs ${unset}, which is not set.`,
      "Set that variable while the release is made.",
    );
  });
}
