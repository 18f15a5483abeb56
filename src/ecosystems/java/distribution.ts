import { among, type DistributionFacts, same } from "../distribution.js";

const JAVA = { deb: "default-jre-headless", rpm: "java-headless" };

export const distribution: DistributionFacts = {
  namespace: "mvn",
  tool: among([
    { commands: /^mvn$/, build: same("maven"), run: JAVA, portable: true },
    {
      commands: /^(java|javac|jar|keytool)$/,
      build: { deb: "default-jdk-headless", rpm: "java-devel" },
      run: JAVA,
      portable: true,
    },
  ]),
  recipeTools: { maven: ["java"] },
};
