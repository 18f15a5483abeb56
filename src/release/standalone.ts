import { words } from "../config/values.js";
import type { LiveBuild } from "../record/live-build.js";
import type { MachineRun } from "../record/machines.js";
import { type Shipped, shipToolchains } from "../record/standalone.js";
import { namedPackages } from "../record/system-packages.js";
import type { UserNetwork } from "../record/user-network.js";
import { type Task, taskOf, warn } from "../support/events.js";
import { currentPlatform } from "../support/platform.js";

interface Options extends Task {
  live: LiveBuild;
  network: UserNetwork;
  pristine: string;
  temporary: string;
  /** Machines were named, whose own packages can give what does not ship. */
  systemPackages: boolean;
}

/** The toolchains that the parts of `live` call for. */
export function toolchainsFor(options: Options): Promise<Shipped> {
  const { live, network, pristine, temporary, systemPackages } = options;
  const { config } = live;
  const names = new Set(words(config.get("release", "parts") ?? ""));
  for (const name of names)
    if (config.has(name)) config.dependencies(name).forEach((other) => names.add(other));
  // No recipe has set its options yet, so references cannot all be followed.
  const parts = [...names].flatMap((name) => {
    const recipe = config.raw(name, "recipe");
    const written = config.options(name).map((option) => [option, config.raw(name, option) ?? ""]);
    return recipe ? { recipe, options: Object.fromEntries(written) } : [];
  });
  const { indexes, cache } = network;
  return shipToolchains({
    ...taskOf(options),
    tree: pristine,
    parts,
    backend: live.sideBackend(),
    indexes,
    platform: currentPlatform(),
    cache,
    temporary,
    systemPackages,
  });
}

/** With no machine named, there is no distribution whose packages could ship. */
export function warnOfUnshipped(
  shipped: Shipped,
  live: LiveBuild,
  run: MachineRun,
  task: Task,
): void {
  if (run.machine) return;
  const needed = [
    ...Object.keys(run.toolchain.tools),
    ...shipped.needs,
    ...namedPackages(live.config),
  ];
  const left = [...new Set(needed)].filter((name) => !shipped.commands.includes(name));
  if (left.length > 0)
    warn(
      task,
      `The target must have these itself: ${left.join(", ")}. Add --on MACHINE to ship them as its system packages.`,
    );
}
