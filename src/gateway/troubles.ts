import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { redactUrls } from "../support/secrets.js";
import { listed } from "../support/text.js";

/** How long a trouble stands before it is told. By then most clients have mended it, or ended. */
export const GRACE = 2000;
/** How many are told while a command runs. The rest wait for its end. */
const MOST_TOLD = 5;

interface Trouble {
  message: string;
  /** Absent for a doubt, which gives a warning only. */
  error?: ReleaseError;
  /** What the file's URL would end in at another source. */
  path?: string;
  timer: NodeJS.Timeout;
  told?: boolean;
}

/** What has gone wrong with a command's requests, by URL or origin. */
export class Troubles {
  private readonly standing = new Map<string, Trouble>();
  /** The files that came from a later source, by the origin that failed. */
  private readonly replaced = new Map<string, string[]>();
  private told = 0;

  constructor(private readonly task: Task) {}

  doubt(key: string, message: string, grace = GRACE): void {
    if (!this.standing.has(key)) this.add(key, { message }, grace);
  }

  fail(key: string, error: ReleaseError, path?: string): void {
    if (this.standing.get(key)?.error) return;
    this.remove(key);
    this.add(key, { message: error.message, error, path }, GRACE);
  }

  /** A later request has succeeded. A failure stays, since its client may have gone without. */
  dispel(key: string): void {
    if (!this.standing.get(key)?.error) this.remove(key);
  }

  /** `url` has given the file `path`, so an earlier source that failed to has cost nothing. */
  arrived(url: URL, path: string): void {
    for (const [key, { path: wanted, message }] of this.standing) {
      if (!wanted || !(wanted.endsWith(path) || path.endsWith(wanted))) continue;
      const { origin } = new URL(key);
      // On one server, two files of one name are more likely for two platforms than the same.
      if (origin === url.origin && [path, wanted].some((each) => !each.includes("/", 1))) continue;
      this.remove(key);
      this.replaced.set(origin, [...(this.replaced.get(origin) ?? []), message]);
    }
  }

  /** A client that tried `repository` has got the same by another protocol. */
  excuse(repository: string): void {
    for (const key of this.standing.keys())
      if (key === repository || key.startsWith(`${repository}/info/refs?`)) this.remove(key);
  }

  /** Warns of the doubts, throws the failures, and forgets both. */
  settle(): void {
    const all = [...this.standing.values()];
    for (const key of this.standing.keys()) this.remove(key);
    for (const [origin, messages] of this.replaced)
      this.warn(
        `${origin} failed, and the build took the same from its next source:${listed(messages, 3)}`,
      );
    for (const { message, error, told } of all) if (!error && !told) this.warn(message);
    this.replaced.clear();
    this.told = 0;

    const failures = all.flatMap(({ error }) => error ?? []);
    const [first, ...others] = failures;
    if (!first) return;
    if (others.length === 0) throw first;
    const messages = [...new Set(failures.map(({ message }) => message))].sort();
    throw new ReleaseError(first.code, `Several requests failed:${listed(messages)}`, first.remedy);
  }

  close(): void {
    for (const key of this.standing.keys()) this.remove(key);
  }

  private add(key: string, given: Omit<Trouble, "timer">, grace: number): void {
    const tell = (): void => {
      if (this.told++ >= MOST_TOLD) return;
      trouble.told = true;
      const { message, error, path } = trouble;
      const outlook = `The part will fail${path ? " unless another source has the file" : ""}.`;
      this.warn(error ? `${message} ${outlook}` : message);
    };
    const trouble: Trouble = { ...given, timer: setTimeout(tell, grace).unref() };
    this.standing.set(key, trouble);
  }

  private remove(key: string): void {
    clearTimeout(this.standing.get(key)?.timer);
    this.standing.delete(key);
  }

  private warn(message: string): void {
    warn(this.task, redactUrls(message));
  }
}
