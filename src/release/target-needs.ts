import { machineRecords, type Manifest } from "../cache/manifest.js";

/** What a machine must have to install the release, each in a few words. `systemPackages` is that option. */
export function targetNeeds(manifest: Manifest, systemPackages: readonly string[]): string[] {
  const records = machineRecords(manifest);
  const toolchains = records.map(({ toolchain }) => toolchain);
  const either = (values: string[]): string => [...new Set(values)].join(" or ");
  const { standalone } = manifest;
  const platforms = toolchains.flatMap(({ platform, otherPlatforms, ties }) =>
    standalone || ties.some(({ on }) => on === "platform")
      ? [platform, ...(standalone ? [] : otherPlatforms)]
      : [],
  );
  const shipped = new Set(standalone?.toolchains.flatMap(({ commands }) => commands));
  // With --on, a standalone release brings all that its machines lack.
  const commands = standalone && manifest.machines ? [] : Object.keys(manifest.toolchain.tools);
  const tools = commands
    .filter((command) => !shipped.has(command))
    .map((command) => {
      const versions = toolchains.map(({ ties, accepts }) => {
        const tie = ties.find(({ on }) => on === command);
        return tie?.value ?? accepts?.[command] ?? (command === "node" ? ">=20.19" : "");
      });
      return `${command} ${either(versions.filter(Boolean))}`.trim();
    });
  const systems = records.flatMap((record) => (record.systemPackages && record.system) || []);
  const git =
    (manifest.source.asksGit || manifest.repositories.some(({ file }) => file)) &&
    !commands.includes("git") &&
    commands.length > 0;
  return [
    either(platforms),
    either(systems),
    ...(standalone ? ["sh", "tar"] : []),
    ...tools,
    ...(commands.length > 0 ? systemPackages : []),
    git ? "git" : "",
  ].filter(Boolean);
}
