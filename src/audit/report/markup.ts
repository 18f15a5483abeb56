/** Text that is HTML already. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** A template whose values are escaped, for elements and for quoted attributes. */
export function markup(strings: TemplateStringsArray, ...values: Content[]): Markup {
  const pieces = strings.map((piece, at) => piece.replace(/\n\s+/g, "\n") + render(values[at]));
  return new Markup(pieces.join(""));
}

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === undefined || content === false) return "";
  return String(content)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/\p{Bidi_Control}|(?![\t\n\f])\p{Cc}/gu, "\uFFFD");
}
