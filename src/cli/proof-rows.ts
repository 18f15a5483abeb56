import type { MachineProof, Proof } from "../release/proof.js";
import { paint } from "./reporter.js";

const PROOFS: Record<Proof, string> = {
  isolated: "isolated: it built in an empty network namespace, with an empty home",
  "gateway-only": "gateway-only: it built from its own downloads, but the network was not cut off",
  skipped: "skipped: it has not been shown to build offline",
};

/** What a summary says of a proof. `recorded` is whether this run made the release too. */
export function proofRows(
  { proof, machines, sandboxed }: { proof: Proof; machines: MachineProof[]; sandboxed: boolean },
  recorded = true,
): Record<string, string> {
  const names = machines.map(({ name }) => name).join(", ");
  const unshown = [
    ...(recorded ? ["no client went around the gateway"] : []),
    ...(proof === "skipped" ? [] : ["the build needs no file of your home or of the shared cache"]),
  ];
  const said =
    proof === "skipped" && !recorded ? "not repeated, since nothing was built" : PROOFS[proof];
  return {
    proof: paint(proof === "isolated" ? "green" : "yellow", said, process.stdout),
    ...(names !== "local" && { machines: names }),
    ...(!sandboxed &&
      unshown.length > 0 && {
        sandbox: paint(
          "yellow",
          `none, so it was not shown that ${unshown.join(", nor that ")}`,
          process.stdout,
        ),
      }),
  };
}
