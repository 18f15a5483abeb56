import picomatch from "picomatch";
import type { PackageId } from "../../cache/manifest.js";
import type { Config } from "../../config/config.js";
import { shellWords, words } from "../../config/values.js";
import { ReleaseError } from "../../support/errors.js";
import { SKIP_IT } from "../../gateway/failures.js";
import { type Mirror, mirrored } from "../../gateway/upstream-settings.js";
import { readMirrors } from "./mirrors.js";
import { pageEditors } from "./page-editors.js";
import { redactUrls } from "../../support/secrets.js";
import { didYouMean } from "../../support/text.js";

/** Why a package may have only certain versions. */
export interface Pin {
  versions: string[];
  /** For messages: the line, and where it stands. */
  description: string;
  /** It comes from a `develop` folder, so no published version will do. */
  develop?: boolean;
}

/** The options that steer one part's resolvers: its own, or else those of `[release]`. */
export class ResolutionOptions {
  readonly section: string;
  readonly findLinks: string[];
  readonly develop: string[];
  readonly followLinks: boolean;
  readonly fromCache: boolean;
  readonly allowPicked: boolean;
  readonly preferFinal: boolean;
  readonly newest: boolean;
  private readonly pins = new Map<string, Pin>();
  private readonly mirrors: readonly Mirror[];
  private readonly allowsHost: (host: string) => boolean;

  constructor(
    readonly config: Config,
    private readonly part: string,
  ) {
    const flag = (option: string, fallback: boolean): boolean =>
      config.flag(this.owner(option), option, fallback);
    const both = (option: string): string[] =>
      [...new Set([part, "release"])].flatMap((section) =>
        shellWords(config.get(section, option) ?? ""),
      );
    this.findLinks = both("find-links");
    this.develop = both("develop");
    this.followLinks = flag("use-dependency-links", true);
    this.fromCache = flag("install-from-cache", false);
    this.allowPicked = flag("allow-picked-versions", true);
    this.preferFinal = flag("prefer-final", true);
    this.newest = flag("newest", true);
    const hosts = words(this.value("allow-hosts") || "*");
    if (hosts.some((host) => host.includes("/"))) {
      throw config.invalid(
        this.owner("allow-hosts"),
        "allow-hosts",
        "holds a URL",
        "Write hosts alone, such as *.example.org.",
      );
    }
    this.mirrors = readMirrors(config);
    this.allowsHost = picomatch(hosts, { nocase: true });
    this.section = this.value("versions") ?? "versions";
    this.readPins();
  }

  get hasPins(): boolean {
    return this.pins.size > 0;
  }

  pin(type: string, name: string): Pin | undefined {
    return this.pins.get(`${type}/${pageEditors.get(type)?.normalize(name)}`);
  }

  /** Every pin that holds for one index, with its package's normalised name. */
  pinsFor(type: string): Array<[string, Pin]> {
    return [...this.pins]
      .filter(([key]) => key.startsWith(`${type}/`))
      .map(([key, pin]) => [key.slice(type.length + 1), pin]);
  }

  /** Whether `id` is among the pinned versions; `undefined` where its package has no pin. */
  pinned({ type, name, version }: PackageId): boolean | undefined {
    return this.pin(type, name)?.versions.some((pin) =>
      pageEditors.get(type)!.sameVersion(pin, version),
    );
  }

  /** Hides every published version of the package that `folder` holds. */
  addDevelop(type: string, name: string, folder: string): void {
    const pin = { versions: [], description: `the develop folder ${folder}`, develop: true };
    this.pins.set(`${type}/${pageEditors.get(type)?.normalize(name)}`, pin);
  }

  /** Throws unless `allow-hosts` lets the build go where `wanted` is fetched from. */
  readonly admit = (wanted: string): void => {
    const address = mirrored(wanted, this.mirrors);
    const url = URL.parse(address);
    const hosts = url ? [url.hostname, url.host] : [address.replace(/^.*?@|:.*/g, "")];
    if (hosts.some((host) => this.allowsHost(host))) return;
    const role = address === wanted ? "" : `, the mirror of ${redactUrls(wanted)},`;
    throw new ReleaseError(
      "HOST_NOT_ALLOWED",
      `${redactUrls(address)}${role} is refused by allow-hosts (${this.config.where(this.owner("allow-hosts"), "allow-hosts")}).`,
      `Add ${hosts[0]} to allow-hosts, or offer the package through find-links. ${SKIP_IT}`,
    );
  };

  owner(option: string): string {
    return this.config.raw(this.part, option) === undefined ? "release" : this.part;
  }

  private value(option: string): string | undefined {
    return this.config.get(this.owner(option), option);
  }

  private readPins(): void {
    const { config, section } = this;
    if (section && section !== "versions" && !config.has(section)) {
      const remedy = `${didYouMean(section, config.sections())}Add the section, even if it is empty.`;
      throw config.invalid(
        this.owner("versions"),
        "versions",
        `names [${section}], which does not exist`,
        remedy,
      );
    }
    // Those for one index come last, and so win.
    const typeOf = (key: string): string | undefined =>
      [...pageEditors.keys()].find((type) => key.startsWith(`${type}/`));
    for (const key of config
      .options(section)
      .sort((a, b) => Number(Boolean(typeOf(a))) - Number(Boolean(typeOf(b))))) {
      const versions = words(config.get(section, key)!.replaceAll(",", " "));
      const vague = versions.find(
        (version) => !/^v?\d[\w.!+-]*$/.test(version) || /\.x$/.test(version),
      );
      if (vague)
        throw config.invalid(
          section,
          key,
          `has "${vague}", which is not one exact version`,
          "Write a version such as 1.2.3.",
        );
      if (versions.length === 0) continue;
      const pin = {
        versions,
        description: `the pin ${key} = ${versions.join(" ")} (${config.where(section, key)})`,
      };
      const own = typeOf(key);
      for (const [type, editor] of pageEditors) {
        if (!own || own === type)
          this.pins.set(`${type}/${editor.normalize(own ? key.slice(own.length + 1) : key)}`, pin);
      }
    }
  }
}
