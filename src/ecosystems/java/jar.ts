import { readMember, visitMembers } from "../../unpack/read-member.js";

/** Class files that every JVM which opens the jar may load. */
const CLASS = /^(?!META-INF\/)(?!(.*\/)?module-info\.class$).*\.class$/;

/** Spring Boot puts its launcher ahead of the project's classes. */
const OWN_CLASS = new RegExp(`^(?!org/springframework/boot/loader/)${CLASS.source}`);
/** A jar may start with a shell script that runs it. */
const AS_ZIP = { format: "zip" } as const;

/** The main attributes of a jar's manifest, by their names in lower case. */
export async function readManifest(jar: string): Promise<Record<string, string | undefined>> {
  const text =
    (await readMember(jar, /^META-INF\/MANIFEST\.MF$/i, AS_ZIP))?.toString("latin1") ?? "";
  // A line may be broken inside a character.
  const joined = Buffer.from(text.replace(/\r\n?/g, "\n").replaceAll("\n ", ""), "latin1");
  const pairs = joined
    .toString()
    .split("\n\n")[0]!
    .matchAll(/^([\w-]+): (.*)$/gm);
  return Object.fromEntries(
    [...pairs].map(([, name, value]) => [name!.toLowerCase(), value!.trim()]),
  );
}

/** Whether Gradle puts the jar on the module path: it has a descriptor, or names its module. */
export async function isJavaModule(jar: string): Promise<boolean> {
  const manifest = await readManifest(jar);
  if (manifest["automatic-module-name"]) return true;
  const descriptor =
    manifest["multi-release"]?.toLowerCase() === "true"
      ? /^(META-INF\/versions\/\d+\/)?module-info\.class$/
      : /^module-info\.class$/;
  return (await readMember(jar, descriptor, AS_ZIP)) !== undefined;
}

/** The version of Java that the jar's first class is compiled for. */
export async function javaVersionOf(jar: string): Promise<number | undefined> {
  const bytes = await readMember(jar, OWN_CLASS, AS_ZIP);
  return bytes && isClass(bytes) ? bytes.readUInt16BE(6) - 44 : undefined;
}

/** Tells whether `jar` holds all that another jar does, as a shaded one holds its dependencies. */
export async function coverageOf(jar: string): Promise<(other: string) => Promise<boolean>> {
  const names = new Set<string>();
  await visitMembers(jar, AS_ZIP, ({ path }) => void names.add(path));
  return async (other) => {
    let covered = false;
    await visitMembers(other, AS_ZIP, ({ path, type }) => {
      if (type !== "file" || /^META-INF\/|module-info\.class$/.test(path)) return;
      covered = names.has(path);
      return covered ? undefined : "stop";
    });
    return covered;
  };
}

/** The classes with `public static void main(String[])` that `jar` did not take from `others`. */
export async function mainClasses(jar: string, others: readonly string[]): Promise<string[]> {
  const found = new Set<string>();
  await visitMembers(jar, AS_ZIP, async ({ path, type, read }) => {
    if (type === "file" && CLASS.test(path) && hasMain(await read())) found.add(path);
  });
  for (const other of others)
    if (found.size > 0) await visitMembers(other, AS_ZIP, ({ path }) => void found.delete(path));
  return [...found].map((path) => path.slice(0, -".class".length).replaceAll("/", "."));
}

function isClass(bytes: Buffer): boolean {
  return bytes.length >= 10 && bytes.readUInt32BE() === 0xcafebabe;
}

const MAIN = "main([Ljava/lang/String;)V";
const PUBLIC_STATIC = 0x9;
/** The size of each kind of constant, by its tag. Text, tag 1, gives its own. */
const CONSTANT_SIZES = [0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2];

function hasMain(bytes: Buffer): boolean {
  if (!isClass(bytes) || !bytes.includes(MAIN.slice("main".length))) return false;
  let at = 8;
  const number = (size: number): number => bytes.readUIntBE((at += size) - size, size);
  const skip = (size: number): void => void (at += size);
  const texts = new Map<number, string>();
  const members = (): string[] =>
    Array.from({ length: number(2) }, () => {
      const [flags, name, type] = [number(2), texts.get(number(2)), texts.get(number(2))];
      for (let attributes = number(2); attributes > 0; attributes--) {
        skip(2);
        skip(number(4));
      }
      return (flags & PUBLIC_STATIC) === PUBLIC_STATIC ? `${name}${type}` : "";
    });
  try {
    for (let index = 1, count = number(2); index < count; index++) {
      const tag = number(1);
      const size = tag === 1 ? number(2) : (CONSTANT_SIZES[tag] ?? 0);
      if (tag === 1) texts.set(index, bytes.toString("latin1", at, at + size));
      // A long or a double takes two places.
      if (tag === 5 || tag === 6) index++;
      skip(size);
    }
    // The class's flags, name and parent, then its interfaces and its fields.
    skip(6);
    skip(2 * number(2));
    members();
    return members().includes(MAIN);
  } catch {
    // It is cut short, so no JVM could run it.
    return false;
  }
}
