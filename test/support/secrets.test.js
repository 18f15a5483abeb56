import { expect, test } from "vitest";
import { redactUrls, Secrets } from "../../src/support/secrets.js";

test.each(["pa/ss", "/pass", "pass/", "pa#ss", "pa?ss", "pa'ss", "p/a@ss", "1a/b:c", "123456/x"])(
  "the unescaped password %s is taken out whole",
  (password) => {
    for (const user of ["me", "jo@example.org", ""]) {
      expect(redactUrls(`at 'https://${user}:${password}@example.test/@a/b?token=x' and`)).toBe(
        "at 'https://example.test/@a/b?token=REDACTED' and",
      );
    }
    expect(redactUrls(`ssh://me:${password}@example.test/a`)).toBe("ssh://me@example.test/a");
  },
);

test.each([
  "http://example.test:4873/@scope/name",
  "http://[::1]:8080/module/@v/list",
  "https://example.test/a:b/c@1.0",
  "http://example.test:8080,http://example.test/@v",
  "git+ssh://git@example.test:team/app.git@v1",
  "file:///a:b/c@d",
  '{"url":"http://example.test:PORT/","email":"jo@example.org"}',
])("%s holds no password, and stays as it is", (text) => {
  expect(redactUrls(text)).toBe(text);
});

test("a secret that holds another is taken out whole", () => {
  const secrets = new Secrets();
  secrets.add("hush-hush", "hush-hush-and-more");
  expect(secrets.redact("a hush-hush-and-more b")).toBe("a REDACTED b");
});
