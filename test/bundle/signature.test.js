import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { cli, failed, release, succeeded } from "../helpers/cli.js";
import { exists, folder, list, read } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { keyHome } from "../helpers/keys.js";

const withGpg = testWith("gpg", "gpg-agent", "gpgv");
const USER = "Zoë 100% Signer <zoe@example.org>";
const QUICK = ["-n", "app", "--no-verify"];

function project(command = "true") {
  const config = `[release]\nparts = a\n[a]\nrecipe = command\ncommand = ${command}\n`;
  return folder({ "release.cfg": config });
}

let made;

/** One signed release, whose build leaves the file `mark`. Each caller gets its own copy. */
async function signed() {
  made ??= (async () => {
    const keys = keyHome();
    const key = keys.generate(USER, { at: "20200101" });
    const mark = path.join(folder(), "ran");
    const source = project(`touch ${mark}`);
    const result = await release(source, [...QUICK, "--sign", key], { env: keys.env });
    return { keys, key, mark, result, keyring: keys.keyring("--armor", key) };
  })();
  const { result, mark, ...rest } = await made;
  const output = folder();
  fs.cpSync(path.dirname(result.archive), output, { recursive: true });
  fs.rmSync(mark, { force: true });
  return { ...rest, result, mark, output, archive: path.join(output, "app.tgz") };
}

const contents = (output) => list(output).map((name) => [name, read(output, name)]);
const check = (archive, ...args) => cli(["verify", archive, "--no-build", ...args]);
const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");

withGpg("sha256sum and gpgv accept the side files", async () => {
  const { output, keys, key, result } = await signed();
  expect(list(output)).toEqual(["app.tgz", "app.tgz.asc", "app.tgz.sha256"]);
  expect(result.signatureFile).toBe(`${result.archive}.asc`);
  expect(read(output, "app.tgz.sha256")).toBe(`${result.sha256}  app.tgz\n`);
  const options = { cwd: output, encoding: "utf8" };
  succeeded(spawnSync("sha256sum", ["-c", "app.tgz.sha256"], options));
  succeeded(spawnSync("gpgv", ["--keyring", keys.keyring(key), "app.tgz.asc", "app.tgz"], options));
});

withGpg("verify names the signer, and builds unless told not to", async () => {
  const { archive, keyring, key, mark } = await signed();
  const checked = succeeded(await check(archive, "--keyring", keyring, "--json"));
  expect(JSON.parse(checked.stdout)).toMatchObject({
    checksum: "matched",
    signature: "good",
    signer: { fingerprint: key, user: USER },
    proof: "skipped",
  });
  expect(succeeded(await check(archive)).stdout).toContain("not checked: give --keyring");
  expect(exists(mark)).toBe(false);
  const { stdout } = succeeded(await cli(["verify", archive, "--keyring", keyring]));
  expect(stdout).toContain(`good, by ${USER} (${key})`);
  expect(exists(mark)).toBe(true);
});

withGpg("a keyring may be binary, a keybox, or armour that Windows saved", async () => {
  const { archive, keys, key, keyring } = await signed();
  const saved = folder({ "keys.asc": utf16(`Our release key:\n\n${read(keyring)}`) });
  const files = [keys.keyring(key), `${keys.home}/pubring.kbx`, `${saved}/keys.asc`];
  for (const file of files.filter((file) => exists(file)))
    expect(succeeded(await check(archive, "--keyring", file)).stdout).toContain(key);
});

withGpg("a missing, wrong or foreign signature stops verify before anything runs", async () => {
  const { archive, keys, key, keyring, mark } = await signed();
  const signature = `${archive}.asc`;
  const refused = async (code, file = keyring) =>
    failed(await cli(["verify", archive, "--keyring", file]), code);
  const sign = (file, ...args) => keys.gpg(["-u", key, "-o", signature, ...args, file]);

  const stranger = keys.keyring(keys.generate("stranger@example.org"));
  expect(await refused("SIGNATURE_INVALID", stranger)).toContain("not in the keyring");
  await refused("KEYRING_INVALID", `${archive}.sha256`);
  await refused("KEYRING_INVALID", "");
  sign(keyring, "--detach-sign");
  expect(await refused("SIGNATURE_INVALID")).toContain("does not match the archive");
  sign(keyring, "--clearsign");
  await refused("SIGNATURE_INVALID");
  sign(archive, "--textmode", "--detach-sign");
  await refused("SIGNATURE_INVALID");
  fs.rmSync(signature);
  await refused("SIGNATURE_MISSING");
  expect(exists(mark)).toBe(false);
});

withGpg("expired and revoked keys fail, to sign and to verify", async () => {
  const { archive, keys } = await signed();
  const at = "20200101";
  const expired = keys.generate("expired@example.org", { at, expires: "1y" });
  const revoked = keys.generate("revoked@example.org", { at });
  for (const [key, cause] of [
    [expired, "has expired"],
    [revoked, "is revoked"],
  ]) {
    keys.gpg(["-u", key, "-o", `${archive}.asc`, "--detach-sign", archive], { at: "20200201" });
    if (key === revoked) keys.revoke(key);
    const result = await check(archive, "--keyring", keys.keyring(key));
    expect(failed(result, "SIGNATURE_INVALID")).toContain(`which ${cause}`);
    failed(await cli([project(), "--sign", key], { env: keys.env }), "SIGNING_FAILED");
  }
});

withGpg("a subkey's signature passes beside a stranger's, on a clock that is behind", async () => {
  const { archive, keys, key: stranger } = await signed();
  const at = `${new Date().getFullYear() + 10}0101`;
  const key = keys.generate("future@example.org", { usage: "cert", at });
  keys.gpg(["--quick-add-key", key, "ed25519", "sign"], { at: at.replace(/1$/, "2") });
  const both = ["-u", stranger, "-u", key, "-o", `${archive}.asc`, "--detach-sign", archive];
  keys.gpg(both, { at: at.replace(/1$/, "3") });
  expect(succeeded(await check(archive, "--keyring", keys.keyring(key))).stdout).toContain(key);
});

withGpg("an unusable key fails before the build, and changes nothing", async () => {
  const { output, keys, mark } = await signed();
  const before = contents(output);
  const args = [project(`touch ${mark}`), ...QUICK, "-o", output, "--sign"];
  failed(await cli([...args, "nobody@example.org"], { env: keys.env }), "SIGNING_FAILED");
  failed(await cli([...args, ""], { env: keys.env }), "USAGE");
  expect(exists(mark)).toBe(false);
  expect(contents(output)).toEqual(before);
});

withGpg("a key that is lost during the build leaves the earlier release whole", async () => {
  const { output } = await signed();
  const before = contents(output);
  const keys = keyHome();
  const key = keys.generate("lost@example.org");
  const source = project(`rm ${keys.home}/private-keys-v1.d/*`);
  const result = await cli([source, ...QUICK, "-o", output, "--sign", key], { env: keys.env });
  expect(failed(result, "SIGNING_FAILED")).toContain("Writing the archive");
  expect(contents(output)).toEqual(before);
});

withGpg("an unsigned release takes the earlier one's signature away", async () => {
  const { output, archive } = await signed();
  const result = await release(project(), [...QUICK, "-o", output]);
  expect(list(output)).toEqual(["app.tgz", "app.tgz.sha256"]);
  expect(result.stderr).toContain(`warning: Removed ${archive}.asc`);
  expect(read(`${archive}.sha256`)).toContain(result.sha256);
});

test("verify holds the archive to its checksum file, as any tool writes it", async () => {
  const { archive, sha256, checksumFile } = await release(project(), QUICK);
  const checkWith = (content) => (fs.writeFileSync(checksumFile, content), check(archive));
  const other = "0".repeat(64);
  for (const content of [
    utf16(`${sha256.toUpperCase()}\n`),
    `SHA256 (renamed.tgz) = ${sha256}\n`,
    `${other}  other.tgz\n${sha256} *out/app.tgz\n`,
  ])
    expect(succeeded(await checkWith(content)).stdout).toContain("matches the .sha256 file");
  expect(failed(await checkWith(`${other}  app.tgz\n`), "CHECKSUM_MISMATCH")).toContain(sha256);
  failed(await checkWith("<html>Not found</html>"), "CHECKSUM_UNREADABLE");
  fs.rmSync(checksumFile);
  expect(succeeded(await check(archive)).stdout).toContain("no .sha256 file");
});
