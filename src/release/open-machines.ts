import { type Machine, type MachineOptions, openMachine } from "../sandbox/machine.js";

/** Opens each machine once. Two of one name are told apart by a number. */
export async function openMachines(
  given: readonly string[] = [],
  options: MachineOptions,
): Promise<Machine[]> {
  const machines: Machine[] = [];
  for (const each of new Set(given)) {
    const machine = await openMachine(each, options);
    let { name } = machine;
    for (let count = 2; machines.some((other) => other.name === name); count++)
      name = `${machine.name}-${count}`;
    if (!machines.some(({ root }) => root === machine.root)) machines.push({ ...machine, name });
  }
  return machines;
}
