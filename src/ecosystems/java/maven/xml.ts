import { Parser } from "htmlparser2";
import { decodeText } from "../../../config/decode.js";

/** An element of Maven's XML, which has no attributes that matter and no mixed content. */
export class Element {
  readonly children: Element[] = [];
  content = "";

  constructor(readonly name: string) {}

  /** The elements at a path of names, such as `licenses/license`. */
  all(path: string): Element[] {
    return path
      .split("/")
      .reduce<Element[]>(
        (found, step) =>
          found.flatMap(({ children }) => children.filter(({ name }) => name === step)),
        [this],
      );
  }

  /** The text of the first element at `path`, on one line, unless it is empty. */
  text(path: string): string | undefined {
    return this.all(path)[0]?.content.replace(/\s+/g, " ").trim() || undefined;
  }
}

/** The root element. A faulty document gives what can be read of it; Maven reports the fault. */
export function parseXml(bytes: Buffer): Element {
  const open = [new Element("")];
  const handlers = {
    onopentagname(name: string): void {
      const element = new Element(name);
      open.at(-1)!.children.push(element);
      open.push(element);
    },
    ontext: (text: string): void => void (open.at(-1)!.content += text),
    onclosetag: (): void => void open.pop(),
  };
  new Parser(handlers, { xmlMode: true }).end(decode(bytes));
  return open[0]?.children[0] ?? new Element("");
}

/** `<name>` around `content`: text, which is escaped, or elements, of which falsy ones are left out. */
export function xml(name: string, content: string | ReadonlyArray<string | undefined>): string {
  const inner =
    typeof content === "string"
      ? content.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`)
      : content.join("");
  return `<${name}>${inner}</${name}>\n`;
}

/** One element for each field that has a value. */
export function xmlFields(fields: Record<string, string | undefined>): string[] {
  return Object.entries(fields).flatMap(([name, value]) => (value ? [xml(name, value)] : []));
}

function decode(bytes: Buffer): string {
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  try {
    return declared && !/^utf/i.test(declared)
      ? new TextDecoder(declared).decode(bytes)
      : decodeText(bytes, "An XML file", null);
  } catch {
    // Maven too reads on past bytes that fit no encoding.
    return bytes.toString();
  }
}
