import { createDecipheriv, createHash } from "node:crypto";

/**
 * Undoes `mvn --encrypt-password`. `master` is the text in settings-security.xml. A password that
 * is not encrypted, or not with that master, is returned as it is, as Maven does.
 */
export function plainPassword(text: string, master: string | undefined): string {
  return master ? decrypt(text, decrypt(master, "settings.security")) : text;
}

function decrypt(text: string, passphrase: string): string {
  const bytes = Buffer.from(/(?<!\\)\{([^}]+)\}/.exec(text)?.[1] ?? "", "base64");
  // Eight bytes of salt, a count of the filler at the end, then the cipher text.
  const secret = createHash("sha256").update(passphrase).update(bytes.subarray(0, 8)).digest();
  const cipher = createDecipheriv("aes-128-cbc", secret.subarray(0, 16), secret.subarray(16));
  try {
    const body = bytes.subarray(9, bytes.length - (bytes[8] ?? 0));
    return Buffer.concat([cipher.update(body), cipher.final()]).toString();
  } catch {
    return text;
  }
}
