import { redactUrls, secretsInHeader } from "../support/secrets.js";

type Headers = Readonly<Record<string, string>>;

/** The values that a request gave the headers by which its answer was chosen. */
export type Variant = Record<string, string>;

/** `Accept` is part of every key, and the others are not sent on. */
const SETTLED = /^(accept|accept-encoding|range|host|if-.*|)$/;

/** The variant that `request` got, given the `Vary` header of its answer. */
export function variantOf(
  vary: string | string[] | undefined,
  request: Headers,
): Variant | undefined {
  const names = String(vary ?? "")
    .toLowerCase()
    .replace("*", "user-agent,accept-language,authorization,cookie")
    .split(",")
    .map((name) => name.trim())
    .filter((name) => !SETTLED.test(name));
  return names.length > 0 ? valuesOf(names.sort(), request) : undefined;
}

/** A secret counts as absent, since a release keeps none. */
export function valuesOf(names: readonly string[], request: Headers): Variant {
  const valueOf = (name: string, value = request[name] ?? ""): string =>
    secretsInHeader(name, value).length > 0 ? "" : redactUrls(String(value));
  return Object.fromEntries(names.map((name) => [name, valueOf(name)]));
}

/** Whether `request` would get `variant`, if values are compared in the form that `read` gives. */
export function fitsVariant(
  variant: Variant,
  request: Headers,
  read = (value: string): string => value,
): boolean {
  const asked = valuesOf(Object.keys(variant), request);
  return Object.entries(variant).every(([name, value]) => read(value) === read(asked[name]!));
}
