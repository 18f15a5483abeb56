import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished } from "vitest";
import { cli, commandConfig, failed, manifestOf, unpacked } from "../helpers/cli.js";
import { folder, write } from "../helpers/files.js";
import { keyHome } from "../helpers/keys.js";
import { startOrigin } from "../helpers/origin.js";
import { debianRoot, KEPT_CACHE } from "../helpers/roots.js";
import { realRelease, targetMachine } from "../helpers/target.js";
import { testWith } from "../helpers/tools.js";

const sh = (script, cwd, env) =>
  execFileSync("sh", ["-ec", script], { cwd, env: { ...process.env, ...env }, stdio: "pipe" });
const source = () =>
  folder({ "release.cfg": commandConfig("greet > out", "[release]\nsystem-packages = greeter\n") });
const GREET = "#!/bin/sh\ncat /usr/share/greeting\n";

/** `root` with other files. The rest are hard links, so nothing may write to them. */
function variant(root, files) {
  const copy = fs.mkdtempSync(`${root}-variant-`);
  onTestFinished(() => execFileSync("rm", ["-rf", copy]));
  execFileSync("cp", ["-al", `${root}/.`, copy]);
  for (const name of Object.keys(files)) fs.rmSync(path.join(copy, name), { force: true });
  return write(copy, files);
}

function serve(repository) {
  return startOrigin({
    "/*": ({ url }, response) =>
      fs.readFile(path.join(repository, url), (error, body) =>
        response.writeHead(error ? 404 : 200).end(body),
      ),
  });
}

/** A key that signs, and a file of another that does not. */
function keys(algorithm) {
  const home = keyHome();
  for (const name of ["signer", "other"])
    home.gpg(["--quick-generate-key", name, algorithm, "sign", "never"]);
  return {
    ...home,
    own: home.gpg(["--export", "--armor", "signer"]),
    other: home.gpg(["--export", "--armor", "other"]),
  };
}

async function expectShipped({ root, distrusting, sources, versions }) {
  const made = await realRelease(source(), ["--standalone", "--on", root]);
  const { machines, downloads } = manifestOf(unpacked(made));
  expect(
    machines[0].systemPackages.packages.map(({ name, version }) => `${name} ${version}`),
  ).toEqual(versions);
  expect([downloads.length, made.systemPackages]).toEqual([2, ["greeter"]]);

  const target = targetMachine(root, made);
  const state = `find ${sources} -type f -exec cksum {} + | sort`;
  const before = await target.output(state);
  expect(failed(await target.run("sh install.sh"), "SYSTEM_PACKAGES_MISSING")).toMatch(
    /lacks: greeter\.\n.*sh \S+install\.sh --system-packages/,
  );
  expect(
    await target.output("test ! -e /usr/bin/greet; sh install.sh -q --system-packages; cat out"),
  ).toBe("hello");
  expect(await target.output(state)).toBe(before);
  expect(await target.output("sh install.sh -q bootstrap; bin/source-release --help")).toContain(
    "Usage: sh install.sh",
  );

  const refused = await cli(
    [source(), "--standalone", "--on", distrusting, "--cache", KEPT_CACHE],
    { real: true },
  );
  expect(failed(refused, "SYSTEM_PACKAGES_FAILED")).toMatch(/not signed|GPG check FAILED/);
}

testWith(
  "dpkg-deb",
  "dpkg-scanpackages",
  "gpg",
)("apt's packages ship with what they need, if their signature is good", async () => {
  const control = (name, more = "") =>
    `Package: ${name}\nVersion: 1.0\nArchitecture: all\nMaintainer: T <t@example.org>\nDescription: test\n${more}`;
  const repository = folder({
    "a/DEBIAN/control": control("greeter", "Pre-Depends: greeting, tar\n"),
    "a/usr/bin/greet": GREET,
    "b/DEBIAN/control": control("greeting"),
    "b/usr/share/greeting": "hello",
  });
  const { env, own, other } = keys("ed25519");
  sh(
    `for name in a b; do dpkg-deb --root-owner-group --build $name; done; dpkg-scanpackages . > Packages
    printf 'Date: %s\nSHA256:\n %s %s Packages\n' "$(date -Ru)" $(sha256sum < Packages | cut -c-64) $(wc -c < Packages) | gpg -u signer --clearsign > InRelease`,
    repository,
    env,
  );
  const { url } = await serve(repository);
  const bare = await debianRoot("bare");
  const [root, distrusting] = [own, other].map((key) =>
    variant(bare, {
      "etc/apt/sources.list": `deb [signed-by=/etc/key.asc] ${url}/ ./\n`,
      "etc/key.asc": key,
    }),
  );
  await expectShipped({
    root,
    distrusting,
    sources: "/etc/apt /var/lib/apt/lists",
    versions: ["greeter 1.0", "greeting 1.0"],
  });
});

testWith(
  "rpmbuild",
  "rpmsign",
  "createrepo_c",
  "gpg",
)("dnf's packages ship with what they need, if their signatures are good", async () => {
  const spec = (name, file, more = "") =>
    `Name: ${name}\nVersion: 1.0\nRelease: 1\nSummary: test\nLicense: MIT\nBuildArch: noarch\nAutoReqProv: no\n${more}\n%description\ntest\n%install\ninstall -D %{_sourcedir}/${name} %{buildroot}${file}\n%files\n${file}\n`;
  const repository = folder({
    greeter: GREET,
    greeting: "hello",
    "a.spec": spec("greeter", "/usr/bin/greet", "Requires: greeting"),
    "b.spec": spec("greeting", "/usr/share/greeting"),
  });
  const { env, own, other } = keys("rsa2048");
  sh(
    `rpmbuild -bb -D "_topdir $PWD/top" -D "_sourcedir $PWD" -D "_rpmdir $PWD" a.spec b.spec
    rpmsign --addsign -D "_gpg_name signer" -D "__gpg $(command -v gpg)" noarch/*.rpm; createrepo_c .`,
    repository,
    env,
  );
  const { url } = await serve(repository);
  // Debian's own build of dnf stands in for a system that uses it.
  const base = await debianRoot("dnf", ["dnf", "rpm"]);
  const [root, distrusting] = [own, other].map((key) =>
    variant(base, {
      "etc/os-release": 'ID=fedora\nVERSION_ID=44\nPRETTY_NAME="Test"\n',
      "etc/rpm/macros": "%_dbpath /var/lib/rpm\n",
      "etc/dnf/vars/releasever": "44",
      "etc/yum.repos.d/test.repo": `[test]\nname=test\nbaseurl=${url}/\ngpgcheck=1\ngpgkey=file:///etc/key.asc\n`,
      "etc/key.asc": key,
    }),
  );
  await expectShipped({
    root,
    distrusting,
    sources: "/etc/yum.repos.d /etc/dnf",
    versions: ["greeter 1.0-1", "greeting 1.0-1"],
  });
});
