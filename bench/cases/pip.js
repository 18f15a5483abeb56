import path from "node:path";
import {
  copy,
  create,
  FEW_RUNS,
  folder,
  installer,
  KEPT,
  race,
  reportRatio,
  sh,
  unpacked,
} from "../support/bench.js";

const REQUIREMENTS =
  "django==5.2.4\nflask==3.1.1\nrequests==2.32.4\nrich==14.1.0\nsqlalchemy==2.0.42\npytest==8.4.1\n";

export default async function pip() {
  const source = folder({ "requirements.txt": REQUIREMENTS });
  const release = await create(source, ["--cache", path.join(KEPT, "pip")]);
  const wheels = path.join(await unpacked(release), "release-distributions/dist");
  const times = await race(
    [
      async () => installer(await unpacked(release)),
      (cwd = copy(source)) =>
        () =>
          sh(
            'python3 -m venv .venv; .venv/bin/pip install --no-index --find-links "$1" -r requirements.txt',
            { cwd },
            wheels,
          ),
    ],
    FEW_RUNS,
  );
  reportRatio(`install.mjs, pip (${release.downloads} wheels)`, times, 1.25);
}
