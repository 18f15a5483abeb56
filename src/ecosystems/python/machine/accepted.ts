import type { Traits } from "./fit.js";

const OLDEST = 8;
/** How many later versions must do before no upper bound is named. */
const AHEAD = 5;
/** That of manylinux2014, which every supported system has. */
const USUAL_GLIBC = 17;

/** The interpreters around `made` that `works` accepts, in words such as `>=3.10 with glibc >=2.28`. */
export function acceptedVersions(made: Traits, works: (traits: Traits) => boolean): string {
  const minor = Number(made.markers.python_version!.split(".")[1]);
  const python = (other: number): Traits => ({
    ...made,
    abi: made.abi.replace(/3\d+/, `3${other}`),
    markers: {
      ...made.markers,
      python_version: `3.${other}`,
      python_full_version: `3.${other}.99`,
    },
  });
  let [low, high] = [minor, minor];
  while (low > OLDEST && works(python(low - 1))) low--;
  while (high < minor + AHEAD && works(python(high + 1))) high++;
  const range =
    low === high ? `3.${minor}` : high === minor + AHEAD ? `>=3.${low}` : `3.${low} to 3.${high}`;
  let glibc = Number(made.glibc.split(".")[1] ?? 0);
  while (glibc > USUAL_GLIBC && works({ ...made, glibc: `2.${glibc - 1}` })) glibc--;
  return glibc > USUAL_GLIBC ? `${range} with glibc >=2.${glibc}` : range;
}
