import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { inspectRelease } from "../../src/audit/inspect.js";
import { findCommand } from "../../src/support/paths.js";
import { CLI, cli, failed, manifestOf, offline, succeeded, unpacked } from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { testWith } from "../helpers/tools.js";
import { expectValidCyclonedx, mixedRelease, ODD, printedJson } from "./support.js";

let made;
beforeAll(async () => {
  made = await mixedRelease();
});

/** The release, packed again after `change` has had its top folder. */
function altered(change) {
  const root = unpacked(made);
  change(root);
  const archive = path.join(folder(), "altered.tar");
  execFileSync("tar", ["-cf", archive, "-C", path.dirname(root), made.name]);
  return archive;
}

const shippedDigests = () => {
  const { downloads, repositories } = manifestOf(unpacked(made));
  const files = [...downloads, ...repositories].filter(({ file, index }) => file && !index);
  return files.map(({ sha256 }) => sha256).sort();
};

describe("inspect", () => {
  test("gives each download its licence, and says how that is known", async () => {
    const found = await printedJson("inspect", made.archive, "--json");
    const all = [...found.packages, ...found.downloads, ...found.repositories];
    expect(all.map(({ name, license, licenseBasis }) => [name, license, licenseBasis])).toEqual([
      ["@scope/plain", "MIT", "declared"],
      ["bare", undefined, undefined],
      ["dual", "MIT OR Apache-2.0", "declared"],
      ["odd", `[2J${ODD}`, "declared"],
      ["own", "SEE LICENSE IN LICENSE.txt", "declared"],
      ["silent", "BSD-3-Clause", "concluded"],
      ["data.bin", undefined, undefined],
      ["tool.tgz", "Zlib", "concluded"],
      ["library", "ISC", "concluded"],
    ]);
    expect(found.packages[0]).toMatchObject({
      purl: `pkg:npm/%40scope/plain@1.0.0?repository_url=${encodeURIComponent(made.registry.url)}`,
      copyright: ["Copyright (c) 2020 Ada Example"],
      files: [{ vouchedBy: "package-lock.json", parts: ["web"] }],
    });
    expect(found).toMatchObject({ sha256: made.sha256, source: { commit: made.head } });
    expect(found.repositories[0].commits).toEqual([made.libraryHead]);
    expect(found.unlisted).toEqual([]);
  });

  test("needs no network, runs nothing, and sets apart what nothing vouches for", async () => {
    const result = await offline(process.execPath, [CLI, "inspect", made.archive, "-q"]);
    const [listing, apart] = succeeded(result).stdout.split("No lock file or checksum vouches for");
    expect(listing).toMatch(new RegExp(`commit +${made.head}`));
    expect(listing).toMatch(/parts +web \(npm\), data \(download\), extra \(command\)/);
    expect(listing).toContain(`node ${process.versions.node}`);
    expect(listing).toMatch(/npm +silent +1\.0\.0 +[\d.]+ k?B +BSD-3-Clause \(concluded\)/);
    expect(apart.match(/http\S+/g)).toEqual([
      `${made.url}/library.git`,
      `${made.url}/tool.tgz?a=[1]|2`,
    ]);
    expect(result.stderr).toBe("");
    expect(exists(made.mark)).toBe(false);
  });

  test("names a file that was slipped in, and lets no name drive the terminal", async () => {
    const archive = altered((root) => write(root, { "release-distributions/dist/\x1b[2Jx": "" }));
    const { stdout } = succeeded(await cli(["inspect", archive]));
    expect(stdout).toContain("does not name 1 file\n  release-distributions/dist/\uFFFD[2Jx");
  });

  test("refuses a changed download, other files and wrong usage", async () => {
    const archive = altered((root) => write(root, { "release-distributions/dist/data.bin": "x" }));
    expect(failed(await cli(["inspect", archive]), "RELEASE_DAMAGED")).toContain("data.bin");
    failed(await cli(["inspect", folder()]), "NOT_A_RELEASE");
    failed(await cli(["inspect", archive, "--sbom", "swid"]), "USAGE");
    failed(await cli(["inspect", archive, "--sbom", "spdx", "--html", "a.html"]), "USAGE");
    failed(await cli(["inspect", archive, "--html", archive]), "USAGE");
  });

  test("the library reports its progress, and stops when told to", async () => {
    const controller = new AbortController();
    const events = [];
    const onEvent = (event) => (events.push(event), controller.abort());
    const work = inspectRelease({ archive: made.archive, signal: controller.signal, onEvent });
    await expect(work).rejects.toMatchObject({ code: "ABORTED" });
    expect(events).toEqual([{ type: "stage", stage: "check" }]);
  });
});

describe("--sbom", () => {
  test("CycloneDX fits the official schema and holds every download", async () => {
    const sbom = await printedJson("inspect", made.archive, "--sbom", "cyclonedx");
    expectValidCyclonedx(sbom);
    expect(sbom.components.map(({ hashes }) => hashes[0].content).sort()).toEqual(shippedDigests());
    const licenses = Object.fromEntries(sbom.components.map((it) => [it.name, it.licenses?.[0]]));
    expect(licenses).toMatchObject({
      "@scope/plain": { license: { id: "MIT", acknowledgement: "declared" } },
      dual: { expression: "MIT OR Apache-2.0", acknowledgement: "declared" },
      silent: { license: { id: "BSD-3-Clause", acknowledgement: "concluded" } },
      own: { license: { name: "SEE LICENSE IN LICENSE.txt" } },
      bare: undefined,
    });
    expect(sbom.metadata.component.licenses[0].expression).toBe("GPL-3.0-or-later");
  });

  test("SPDX holds every download, and the text of each licence outside its list", async () => {
    const sbom = await printedJson("inspect", made.archive, "--sbom", "spdx");
    const digests = sbom.packages.map(({ checksums }) => checksums[0].checksumValue);
    expect([digests[0], ...digests.slice(1).sort()]).toEqual([made.sha256, ...shippedDigests()]);
    const { silent, own, library } = Object.fromEntries(sbom.packages.map((it) => [it.name, it]));
    expect([silent.licenseDeclared, silent.licenseConcluded]).toEqual([
      "NOASSERTION",
      "BSD-3-Clause",
    ]);
    expect(silent.externalRefs[0].referenceLocator).toMatch(/^pkg:npm\/silent@1\.0\.0\?repo/);
    expect(library.downloadLocation).toBe(`git+${made.url}/library.git@${made.libraryHead}`);
    expect(sbom.hasExtractedLicensingInfos).toContainEqual({
      licenseId: own.licenseDeclared,
      name: "SEE LICENSE IN LICENSE.txt",
      extractedText: `Ask us first. ${ODD}`,
    });
  });

  test.each(["cyclonedx", "spdx"])(
    "%s is the same elsewhere, and dated by the commit",
    async (format) => {
      const copy = path.join(folder(), "renamed.tgz");
      fs.copyFileSync(made.archive, copy);
      const here = succeeded(await cli(["inspect", made.archive, "--sbom", format]));
      const there = await cli(["inspect", copy, "--sbom", format, "-q"], {
        env: { TZ: "Asia/Tokyo" },
      });
      expect(there.stdout).toBe(here.stdout);
      expect(here.stdout).toContain('"2024-03-01T12:00:00Z"');
    },
  );
});

describe("--html", () => {
  const inBrowser = testWith("chromium");
  const QUIET = `--disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync`.split(/\s+/);
  const file = path.join(folder(), "new folder", "report.html");
  let browser;
  afterAll(() => browser?.close());

  async function open(options) {
    if (!browser) {
      succeeded(await cli(["inspect", made.archive, "--html", file]));
      browser = await chromium.launch({ executablePath: findCommand("chromium"), args: QUIET });
    }
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
    const noise = [];
    for (const event of ["console", "pageerror", "dialog"]) page.on(event, (it) => noise.push(it));
    page.on("request", (it) => it.isNavigationRequest() || noise.push(it.url()));
    await page.goto(`file://${file}`);
    const names = () => page.locator("#contents tr:visible summary").allTextContents();
    return { page, noise, names };
  }

  inBrowser("the page loads nothing else, and shows others' text as text", async () => {
    const { page, noise } = await open();
    expect(await page.textContent("#sha256")).toBe(made.sha256);
    expect(await page.textContent(".summary")).toBe(ODD);
    expect(await page.textContent("#contents pre")).toBe(`Ask us first. ${ODD}`);
    expect(await page.locator("#unvouched tbody tr").count()).toBe(2);
    expect(await page.locator("img").count()).toBe(0);
    expect(noise).toEqual([]);
    expect(succeeded(await cli(["inspect", made.archive, "--html", "-"])).stdout.trim()).toBe(
      read(file).trim(),
    );
  });

  inBrowser("the table can be searched, filtered and sorted", async () => {
    const { page, noise, names } = await open();
    await page.getByRole("searchbox").fill("NPM  apache");
    expect(await names()).toEqual(["dual"]);
    expect(await page.textContent("output")).toBe("1 of 9");
    await page.getByRole("link", { name: "No known licence" }).click();
    expect(await names()).toEqual(["bare", "data.bin"]);
    await page.getByRole("button", { name: "Size" }).click();
    expect(await names()).toEqual(["data.bin", "bare"]);
    await page.locator(".bars a", { hasText: "onerror" }).click();
    expect(await names()).toEqual(["odd"]);
    await page.click("#filter");
    expect(await names()).toHaveLength(9);
    expect(noise).toEqual([]);
  });

  inBrowser("a rectangle's area is its share of the space, and it leads to its row", async () => {
    const { page } = await open();
    const { space } = await inspectRelease({ archive: made.archive });
    const whole = Object.values(space).reduce((sum, { size }) => sum + size, 0);
    const tile = page.locator(".treemap a", { hasText: "data.bin" });
    const area = (locator) => locator.boundingBox().then(({ width, height }) => width * height);
    expect((await area(tile)) / (await area(page.locator(".treemap")))).toBeCloseTo(
      400_000 / whole,
    );
    await tile.click();
    expect(await page.textContent("#contents details[open] summary")).toBe("data.bin");
  });

  inBrowser("a narrow screen with no scripts still shows everything", async () => {
    const viewport = { width: 380, height: 800 };
    const { page, names } = await open({ javaScriptEnabled: false, viewport });
    expect(await names()).toHaveLength(9);
    expect(await page.getByRole("searchbox").count()).toBe(0);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(viewport.width);
  });
});
