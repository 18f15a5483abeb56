import semver from "semver";

const versions: string[] = process.argv.slice(2);
console.log(semver.rsort(versions)[0]);
