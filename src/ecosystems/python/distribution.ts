import { among, type DistributionFacts, same } from "../distribution.js";

const unversioned = among([
  {
    commands: /^python3?$/,
    build: { deb: "python3, python3-venv", rpm: "python3" },
    run: { deb: "python3 >= SERIES~, python3 < SERIES.99", rpm: "python(abi) = SERIES" },
    versioned: { deb: ["python3", ""], rpm: ["python3", ""] },
    interpreter: true,
    series: `python3 -c 'import sys; print(*sys.version_info[:2], sep=".")'`,
  },
  { commands: /^pip3?$/, build: same("python3-pip") },
]);

export const distribution: DistributionFacts = {
  namespace: "python3dist",
  registry: {
    usual: /^(pypi\.org|files\.pythonhosted\.org)$/,
    markers: ({ name }) => ({ page: `/${name}` }),
  },
  async supplier({ member }) {
    const metadata = await member(/^[^/]+\.dist-info\/METADATA$|^[^/]+\/PKG-INFO$/);
    const headers = metadata?.toString().split(/\r?\n\r?\n/)[0] ?? "";
    const field = (name: string): string | undefined =>
      new RegExp(`^${name}: *(?!UNKNOWN)(\\S.*)`, "im").exec(headers)?.[1];
    return ["Author", "Maintainer"]
      .map((role) => [field(role), field(`${role}-email`)])
      .map(([name, email]) => (name && email ? `${name} <${email}>` : (name ?? email)))
      .find(Boolean);
  },
  tool(command) {
    if (!/^python3\.\d+$/.test(command)) return unversioned(command);
    const build = { deb: `${command}, ${command}-venv`, rpm: command };
    return { commands: /^python/, build, run: same(command), interpreter: true };
  },
};
