import type { Command } from "commander";

export function addPackage(program: Command): void {
  void program;
}
