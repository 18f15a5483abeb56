import type { ReleaseError } from "../support/errors.js";
import { authorityRejected } from "./failures.js";
import type { Troubles } from "./troubles.js";

/** How OpenSSL, GnuTLS, Node, Go, Java and rustls say that they know no such authority. */
const COMPLAINT =
  /certificate.{0,40}(verif|problem|trusted|unknown|issuer|chain)|(verify|issuer|signed|peer).{0,20}certificate|PKIX|UNABLE_TO_VERIFY/i;

/** Follows the clients that turn the gateway's certificate down. */
export class Distrust {
  /** By origin, whether a client has said so, or only hung up. */
  private readonly signs = new Map<string, boolean>();
  private readonly asked = new Set<string>();

  constructor(private readonly troubles: Troubles) {}

  note(origin: string, certain: boolean): void {
    if (!this.signs.get(origin)) this.signs.set(origin, certain);
    // A client that trusts us may open more connections than it then needs.
    if (!certain && this.asked.has(origin)) return;
    const { message, remedy } = authorityRejected(origin);
    this.troubles.doubt(origin, `${message} ${remedy}`);
  }

  served(origin: string): void {
    this.asked.add(origin);
    if (this.signs.get(origin) !== false) return;
    this.signs.delete(origin);
    this.troubles.dispel(origin);
  }

  /** Ends a command. Gives the error, in place of the warning, if its failure's `output` bears it out. */
  settle(output = ""): ReleaseError | undefined {
    const origins = [...this.signs.keys()];
    const origin = origins.find((each) => this.signs.get(each)) ?? origins[0];
    this.signs.clear();
    if (!origin || !COMPLAINT.test(output)) return undefined;
    this.troubles.dispel(origin);
    return Object.assign(authorityRejected(origin), { output });
  }
}
