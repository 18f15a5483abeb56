import path from "node:path";
import { among, type DistributionFacts, same } from "../distribution.js";
import { readXml } from "./maven/pom.js";
import { parseXml } from "./maven/xml.js";

const JAVA = { deb: "default-jre-headless", rpm: "java-headless" };

export const distribution: DistributionFacts = {
  namespace: "mvn",
  provided: (name) => name.replace("/", ":"),
  registry: {
    usual: /^repo1?\.maven\.(apache\.)?org$/,
    markers: ({ name }) => ({ file: `/${name.replace(/\.(?=.*\/)/g, "/")}/` }),
  },
  async supplier({ id, url, download }) {
    const [group, artifact] = id.name.split("/");
    const pom = download(new URL(`${artifact}-${id.version}.pom`, url).href);
    const named = ["organization/name", "developers/developer/name"]
      .map((place) => pom && parseXml(pom).text(place))
      .find((name) => name && !name.includes("${"));
    return named ?? group;
  },
  ownId(root, version) {
    const pom = readXml(path.join(root, "pom.xml"));
    const group = pom.text("groupId") ?? pom.text("parent/groupId");
    return group ? { name: `${group}/${pom.text("artifactId")}`, version } : undefined;
  },
  tool: among([
    { commands: /^mvn$/, build: same("maven"), run: JAVA, portable: true },
    { commands: /^gradle$/, build: same("gradle"), run: JAVA, portable: true },
    { commands: /^ant$/, build: same("ant"), run: JAVA, portable: true },
    {
      commands: /^(java|javac|jar|keytool)$/,
      build: { deb: "default-jdk-headless", rpm: "java-devel" },
      run: JAVA,
      portable: true,
    },
  ]),
  recipeTools: { maven: ["java"], gradle: ["java"] },
};
