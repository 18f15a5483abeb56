import fs from "node:fs";
import path from "node:path";
import type { Project } from "../../../cache/manifest.js";
import { declaredLicense } from "./index-format.js";
import { Element, parseXml } from "./xml.js";
import { isFile, readIfPresent } from "../../../support/paths.js";

export function describePom(root: string): Project | undefined {
  const pom = readXml(path.join(root, "pom.xml"));
  if (pom.name !== "project") return undefined;
  // `${revision}` is often given here.
  const config = readIfPresent(path.join(root, ".mvn/maven.config"));
  const defined = new Map([...config.matchAll(/-D([\w.]+)=(\S*)/g)].map(([, k, v]) => [k, v]));
  const field = (...places: string[]): string | undefined => {
    const text = interpolate(
      places.map((place) => pom.text(place)).find(Boolean) ?? "",
      (name) => defined.get(name) ?? property(pom, name),
    );
    return text && !text.includes("${") ? text : undefined;
  };
  const [name, email] = ["name", "email"].map((key) => field(`developers/developer/${key}`));
  return {
    name: field("artifactId"),
    version: field("version", "parent/version"),
    summary: field("description"),
    license: declaredLicense(pom),
    homepage: field("url"),
    maintainer: name && email ? `${name} <${email}>` : name,
  };
}

/** A file's root element; an empty one if there is no such file. */
export function readXml(file: string | undefined): Element {
  return file && isFile(file) ? parseXml(fs.readFileSync(file)) : new Element("");
}

/** A property of a POM or a profile, or `project.PATH`. */
export function property(owner: Element, name: string): string | undefined {
  const own = owner.all(`properties/${name}`)[0]?.content.trim();
  return own ?? owner.text(name.replace(/^project\./, "").replaceAll(".", "/"));
}

/** Replaces each `${NAME}` that `lookup` knows, in its own results too. */
export function interpolate(
  text: string,
  lookup: (name: string) => string | undefined,
  depth = 0,
): string {
  return text.replace(/\$\{([^}]+)\}/g, (whole, name: string) => {
    const value = depth < 5 ? lookup(name) : undefined;
    return value === undefined ? whole : interpolate(value, lookup, depth + 1);
  });
}
