import { isFile } from "../../support/paths.js";
import { coverageOf, isJavaModule, mainClasses, readManifest } from "./jar.js";
import type { Module } from "./report.js";

/** The files that run time needs of a module, and how it starts if it is a program. */
export interface Placed {
  name: string;
  files: Module["classPath"];
  /** Without `main`, the first file starts by its own manifest. */
  start?: { main?: string; options: string[]; modular?: Modular };
}

/** The Java module that a program starts in, and the positions of the files on its module path. */
interface Modular {
  name: string;
  positions: number[];
}

/** A module is a program if its build or a manifest names a main class, or else it has the only one. */
export async function planPlacing(modules: readonly Module[]): Promise<Placed[]> {
  const planned = await Promise.all(modules.map(planModule));
  const placed = planned.flat();
  if (placed.some(({ start }) => start)) return placed;
  const used = new Set(modules.flatMap(({ classPath }) => classPath.map(({ file }) => file)));
  const candidates: Array<[Placed, string]> = [];
  for (const [at, { archives, classPath }] of modules.entries()) {
    if (!archives[0]!.endsWith(".jar") || used.has(archives[0]!)) continue;
    const others = classPath.map(({ file }) => file).filter(isFile);
    for (const main of await mainClasses(archives[0]!, others))
      candidates.push([planned[at]![0]!, main]);
  }
  const [only, ...others] = candidates;
  if (only && others.length === 0) only[0].start = { main: only[1], options: [] };
  return placed;
}

/** Spring Boot's archives, and wars, hold their class path within. */
async function planModule(module: Module): Promise<Placed[]> {
  const { name, archives, jvmOptions } = module;
  const manifests = await Promise.all(archives.map(readManifest));
  const alone = (at: number): Placed => ({
    name,
    files: [{ group: "", file: archives[at]! }],
    start: manifests[at]!["main-class"] ? { options: jvmOptions } : undefined,
  });
  const boot = manifests.findIndex((each) => each["start-class"]);
  if (boot >= 0) return [alone(boot)];
  const jars = archives.filter((file) => file.endsWith(".jar"));
  const web = archives.findIndex((file) => !jars.includes(file));
  if (web < 0) return [await planJar(module)];
  if (!module.main || jars.length === 0) return [alone(web)];
  return [await planJar({ ...module, archives: jars }), { ...alone(web), start: undefined }];
}

async function planJar(module: Module): Promise<Placed> {
  const { name, archives, jvmOptions } = module;
  const covers = await coverageOf(archives[0]!);
  const files = [{ group: "", file: archives[0]! }];
  for (const entry of module.classPath) {
    if (isFile(entry.file) && (await covers(entry.file))) continue;
    files.push(entry);
  }
  const manifests = await Promise.all(archives.map(readManifest));
  const manifest = manifests.find((each) => each["main-class"]) ?? {};
  const main = module.main ?? manifest["main-class"];
  // Java reads these from a manifest only with -jar, which would take no class path.
  const opened = ["add-opens", "add-exports"].flatMap((option) =>
    (manifest[option]?.match(/\S+/g) ?? []).map((target) => `--${option}=${target}=ALL-UNNAMED`),
  );
  const modular = module.mainModule ? await planModulePath(module.mainModule, files) : undefined;
  const start = { main, options: [...opened, ...jvmOptions], modular };
  return { name, files, start: main || modular ? start : undefined };
}

/** On the class path, a module would lose the services that its descriptor provides. */
async function planModulePath(name: string, files: Placed["files"]): Promise<Modular> {
  const positions: number[] = [];
  for (const [at, { file }] of files.entries())
    if (isFile(file) ? await isJavaModule(file) : isFile(`${file}/module-info.class`))
      positions.push(at);
  return { name, positions };
}
