import { errorCode, ReleaseError } from "../../support/errors.js";
import { redactUrls } from "../../support/secrets.js";
import { listed } from "../../support/text.js";
import type { Part } from "../../recipes/recipe.js";
import { runUv } from "./run-uv.js";
import { WITHOUT_USER_INDEXES } from "./uv-client.js";

const FAILED = "The check has failed.";
/** Only its verbose log says why uv sets a lock file aside. */
const REASON =
  /(?:Resolving despite|Ignoring) existing lockfile(?::| due to) (.*(?:\n {2}\w+: .*)*)/;

/**
 * `--frozen` takes the lock file on trust. uv also calls it stale if only the user's index differs.
 * After a failed install, which has its own error, only a reason that uv gives counts.
 */
export async function requireCurrentLock(part: Part, { installed = true } = {}): Promise<void> {
  if (part.release.mode === "install" || !part.flag("locked", true)) return;
  const reasons: string[] = [];
  for (const env of [{}, WITHOUT_USER_INDEXES]) {
    const script = `uv lock --locked --offline --verbose 2>&1 || echo ${FAILED}`;
    const output = await runUv(part, script, { env, capture: true });
    if (!output.includes(FAILED)) return;
    const reason = REASON.exec(output)?.[1];
    if (reason) reasons.push(redactUrls(reason).replaceAll(part.root, ".").slice(0, 600));
    // To tell, uv would have to fetch or build something that the release has no other use for.
    if (!reason && /Failed to (generate package metadata|download|build)/.test(output))
      return installed ? warnOfUnmetRequirements(part) : undefined;
  }
  if (!installed && reasons.length === 0) return;
  const reason = reasons.find((text) => !/index|registry/i.test(text)) ?? reasons[0];
  throw new ReleaseError(
    "LOCK_STALE",
    reason
      ? `uv.lock does not match pyproject.toml. uv says:${listed(reason.split(/\n\s*/))}`
      : "uv.lock does not match pyproject.toml, or was made with other settings.",
    `Run \`uv lock\` and commit the file. To install it as it is, pass ${part.name}:locked=false.`,
  );
}

async function warnOfUnmetRequirements(part: Part): Promise<void> {
  await runUv(part, ["pip", "check"]).catch((error: unknown) => {
    if (errorCode(error) !== "COMMAND_FAILED") throw error;
    const unmet = (error as ReleaseError).output?.match(/^The package .*/gm) ?? [];
    part.warn(`uv.lock may be out of date; \`uv lock\` renews it.${listed(unmet)}`);
  });
}
